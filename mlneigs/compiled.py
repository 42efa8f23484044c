"""What the numba kernels share: their decorators, array types, the clock and a heap."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]
Words = NDArray[np.uint64]

NEVER = 2**29
"""A tick later than any horizon. Three of them still add up within 32 bits."""

long = cast(Callable[[Any], int], np.int64)
"""Make a number 64 bits wide inside a kernel. A helper that is given only such numbers is compiled once."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, keep it on disk, and let other threads run meanwhile."""
    return cast(_Function, numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True)(function))


def loose_kernel(function: _Function) -> _Function:
    """Compile a kernel whose sums may be reordered for speed. No bound may rest on one."""
    return cast(_Function, numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, fastmath=True)(function))


def helper(function: _Function) -> _Function:
    """Compile a function for the inner loops of kernels. It may allocate nothing, and so counts no references."""
    return cast(_Function, numba.njit(cache=True, no_cfunc_wrapper=True, _nrt=False)(function))


def _now(_context: Any, clock: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 8)

    return numba.float64(clock), generate


now: Callable[[Floats], float] = intrinsic(_now)
"""Read `Deadline.clock` inside a kernel. The load is atomic, so the compiler cannot lift it out of a loop."""


@helper
def heap_push(heap: Longs, size: int, key: int) -> int:
    """Add `key` to the min-heap `heap[:size]`, which has room for it, and return the new size."""
    at = size
    while at > 0 and heap[(at - 1) >> 1] > key:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = key
    return size + 1


@helper
def heap_pop(heap: Longs, size: int) -> int:
    """Remove and return the least key of `heap[:size]`. The caller lowers its size by one."""
    least, key = heap[0], heap[size - 1]
    at, child = 0, 1
    while child < size - 1:
        if child + 2 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= key:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = key
    return int(least)


@kernel
def ordered(keys: Longs) -> Longs:
    """Return the positions of `keys` in rising order, ties first to last. One sort for all kernels compiles sooner."""
    return np.argsort(keys, kind="mergesort")
