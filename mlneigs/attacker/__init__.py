"""The attacker's exact reply to a lottery, under both tactics."""
