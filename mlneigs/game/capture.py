"""When a post stops the attacker. Every search takes the rule from here, and `verify` has its own."""

from collections.abc import Callable
from typing import Any

from numba.extending import register_jitable

from mlneigs.base.arrays import Ints


def _in_time(manned: Any, passes: Any) -> Any:
    return manned <= passes


in_time: Callable[[Any, Any], Any] = register_jitable(_nrt=False, forceinline=True)(_in_time)
"""Say whether a post that is manned from one tick stops him if he passes at another: for ticks, arrays and kernels."""


def last_unstopped(manned: Ints) -> Ints:
    """Return the last tick at which he passes each post."""
    return manned - 1
