"""What a planner is told beside the bounds: how likely, how fragile, what is open, and what would be enough."""
