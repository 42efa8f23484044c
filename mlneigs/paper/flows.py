"""What the two MILPs share: flow along arcs, built within a deadline and a size limit."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from mlneigs.base.deadline import Deadline
from mlneigs.lp.pulp_compat import Problem, weighted_sum

MAX_ARCS = 60_000
"""PuLP cannot be stopped while it hands a problem to the solver. At this size that takes about a second."""


class TooLargeError(Exception):
    """A MILP would have more than `MAX_ARCS` arcs."""


class Flow:
    """A variable for each arc. `into` and `out_of` map a node to its neighbours and the variables of their arcs."""

    def __init__(
        self, problem: Problem, name: str, arcs: list[tuple[int, int]], most: int, kind: str, deadline: Deadline
    ) -> None:
        check_arcs(len(arcs))
        self.into: dict[int, list[tuple[int, Any]]] = defaultdict(list)
        self.out_of: dict[int, list[tuple[int, Any]]] = defaultdict(list)
        self._deadline = deadline
        for number, (tail, head) in enumerate(arcs):
            variable = problem.add_variable(f"{name}_{number}", 0, most, kind)
            self.into[head].append((tail, variable))
            self.out_of[tail].append((head, variable))

    def gain(self, node: int) -> Any:
        """Return what flows into a node less what flows out. Raises TimeoutError at the deadline."""
        if self._deadline.expired:
            raise TimeoutError
        return weighted_sum([*_terms(self.into[node], 1), *_terms(self.out_of[node], -1)])

    def inflow(self, node: int) -> Any:
        return weighted_sum(_terms(self.into[node], 1))


def check_arcs(count: int) -> None:
    if count > MAX_ARCS:
        raise TooLargeError(f"a MILP would have over {MAX_ARCS:,} variables")


def _terms(arcs: Iterable[tuple[int, Any]], sign: int) -> list[tuple[Any, int]]:
    return [(variable, sign) for _, variable in arcs]
