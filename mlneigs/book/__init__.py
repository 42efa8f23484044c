"""The book of ring plans: for each place, posts that do not depend on any car."""
