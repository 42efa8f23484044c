"""What every part stands on: errors, limits, the clock, progress, checked values, text and files."""
