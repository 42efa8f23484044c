"""What the console takes on. docs/console.md states each."""

BODY_BYTES = 2 * 2**20
TIME_LIMIT_S = 60
SOLVES_AT_ONCE = 4
SOLVES_WAITING = 16
NETWORKS_IN_MEMORY = 4
RUNS_IN_MEMORY = 64
STORING_YIELDS_S = 2
