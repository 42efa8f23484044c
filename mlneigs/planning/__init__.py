"""From a solved game to what a planner needs: tidy plans, advice, their own plans' guarantee, and orders."""
