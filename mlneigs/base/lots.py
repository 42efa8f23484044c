"""Drawing lots."""

import random
from collections.abc import Sequence

from mlneigs.base.errors import InputError


def drawn(probabilities: Sequence[float], seed: int | None = None) -> int:
    """Return an index, drawn from the system's secure randomness unless a seed is given."""
    if not probabilities or min(probabilities) < 0 or abs(sum(probabilities) - 1) > 1e-4:
        raise InputError(
            "the probabilities of the plans are not a lottery that adds up to 1. Solve the scenario again."
        )
    source = random.SystemRandom() if seed is None else random.Random(seed)
    return source.choices(range(len(probabilities)), probabilities)[0]
