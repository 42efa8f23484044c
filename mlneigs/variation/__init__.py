"""Travel times that vary: drawing them, trying a lottery on the draws, and planning for them."""
