"""The attacker's side of the rules, as the scans take it."""

from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Flags, Longs
from mlneigs.verification.rules import Rules


class Course(NamedTuple):
    """Junction `j` has the roads `first[j]` to `first[j + 1]`, and he can escape from it until `latest[j]`."""

    first: Longs
    head: Longs
    ticks: Longs
    start: int
    is_exit: Flags
    latest: Longs

    @classmethod
    def of(cls, rules: Rules) -> "Course":
        first, head, ticks = rules.attacker.ways[:3]
        latest = np.maximum(rules.last_tick - rules.ticks_to_exit, -1).astype(np.int64)
        return cls(first, head, ticks, rules.numbers[rules.start], rules.ticks_to_exit == 0, latest)
