"""Who may drive, as two bits, so that rules combine with & and |."""

NOBODY, POLICE, ATTACKER, BOTH = range(4)
OPEN_TO_WORDS = ("", "police", "attacker", "both")
"""A road's `open_to`, by its bits."""
