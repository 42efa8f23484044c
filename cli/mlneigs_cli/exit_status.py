"""The exit statuses of the commands, besides 0 for done."""

WRONG_RESULT = 1
BAD_INPUT = 2
DATABASE_UNAVAILABLE = 3
INTERRUPTED = 130
