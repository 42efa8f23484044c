"""How many units are needed, and where they should wait."""
