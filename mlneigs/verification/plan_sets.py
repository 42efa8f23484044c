"""Sets of plans inside a kernel. Set `n` is the n-th run of words in `sets`, and has probability `costs[n]`."""

from typing import Any

import numpy as np

from mlneigs.base.arrays import Floats, Words
from mlneigs.base.compiled import kernel

MAX_ITEMS = 50_000_000
"""The queued events and words of sets that a scan may hold. Each takes up to 24 bytes."""


@kernel
def joined(before: int, guards: Words, probability: Floats, sets: list[Any], costs: list[float]) -> int:
    """Return the set `before` with `guards` added: itself if they are in it, else a new last set."""
    if holds(before, guards, sets):
        return before
    cost = costs[before]
    for word in range(len(guards)):
        old = sets[before * len(guards) + word]
        sets.append(old | guards[word])
        new, plan = guards[word] & ~old, 64 * word
        while new:
            cost += probability[plan] if new & np.uint64(1) else 0.0
            new, plan = new >> np.uint64(1), plan + 1
    costs.append(cost)
    return len(costs) - 1


@kernel
def holds(met: int, guards: Words, sets: list[Any]) -> bool:
    missing = np.uint64(0)
    for word in range(len(guards)):
        missing |= guards[word] & ~sets[met * len(guards) + word]
    return not missing


@kernel
def is_subset(small: int, large: int, sets: list[Any], words: int) -> bool:
    word = 0
    while word < words and not sets[small * words + word] & ~sets[large * words + word]:
        word += 1
    return word == words


@kernel
def forget_last(sets: list[Any], costs: list[float], words: int) -> None:
    costs.pop()
    del sets[-words:]
