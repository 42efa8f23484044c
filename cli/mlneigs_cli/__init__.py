"""The mlneigs command."""
