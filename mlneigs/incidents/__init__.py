"""Incidents that last, and the fleet that they share. The commands and the console only parse and show."""
