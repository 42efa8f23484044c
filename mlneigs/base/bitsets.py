"""Sets of plans or routes as rows of 64-bit words, with whole-number weights so that sums are exact."""

from typing import TypeVar

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from mlneigs.base.arrays import Floats, Longs, Words
from mlneigs.base.compiled import helper, kernel, long

WHOLE = 2**50
"""The weight of probability 1."""

_Item = TypeVar("_Item", bound=np.generic)


def weights_of(probabilities: Floats) -> Longs:
    return np.rint(probabilities * WHOLE).astype(np.int64)


@helper
def include(sets: Words, row: int, member: int) -> None:
    sets[row, member >> 6] |= np.uint64(1) << np.uint64(member & 63)


@helper
def contains(sets: Words, row: int, member: int) -> bool:
    return bool(sets[row, member >> 6] >> np.uint64(member & 63) & np.uint64(1))


@helper
def is_subset(sets: Words, row: int, others: Words, other: int) -> bool:
    for word in range(sets.shape[1]):  # noqa: SIM110 (numba compiles no generators)
        if sets[row, word] & ~others[other, word]:
            return False
    return True


@helper
def gain(sets: Words, row: int, held: Words, held_row: int, weights: Longs) -> int:
    """Return the weight of the members of `sets[row]` that `held[held_row]` lacks."""
    total = 0
    for word in range(sets.shape[1]):
        new = sets[row, word] & ~held[held_row, word]
        while new:
            total += weights[64 * word + long(trailing_zeros(new))]
            new &= new - np.uint64(1)
    return total


@helper
def exchange(sets: Words, old: int, new: int, held: Words, held_row: int, weights: Longs) -> tuple[int, bool]:
    """Return how `gain` changes from row `old` to row `new`, and whether a member that counted has left."""
    total, left = 0, False
    for word in range(sets.shape[1]):
        changed = (sets[old, word] ^ sets[new, word]) & ~held[held_row, word]
        left |= bool(changed & sets[old, word])
        while changed:
            bit = trailing_zeros(changed)
            total += weights[64 * word + long(bit)] * (2 * long(sets[new, word] >> bit & np.uint64(1)) - 1)
            changed &= changed - np.uint64(1)
    return total, left


@helper
def unite(target: Words, target_row: int, sets: Words, row: int, others: Words, other: int) -> None:
    for word in range(sets.shape[1]):
        target[target_row, word] = sets[row, word] | others[other, word]


@kernel
def doubled(rows: NDArray[_Item]) -> NDArray[_Item]:
    """Return a table with twice the rows, the new ones unset."""
    return np.concatenate((rows, np.empty_like(rows)))
