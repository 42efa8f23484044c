"""The attacker's best route against a lottery, found by one sweep through the ticks."""

from typing import Any, NamedTuple

import numpy as np

from mlneigs.deadline import Deadline
from mlneigs.verification.guards import Guards
from mlneigs.verification.rules import Rules
from mlneigs.verification.sweep_driving import sweep_driving
from mlneigs.verification.sweep_waiting import sweep_waiting
from mlneigs.verification.verdict import UncheckedError, keep_time


class Escape(NamedTuple):
    """A route that reaches `exit` at `tick` is caught with probability `caught`."""

    caught: float
    exit: str
    tick: int


def weakest_escape(rules: Rules, guards: Guards, below: float, deadline: Deadline) -> Escape | None:
    """Return the escape least likely to be caught, if that is less likely than `below`. May raise `UncheckedError`."""
    graph = rules.attacker.graph
    roads = (array.astype(np.int64) for array in (graph.indptr, graph.indices, graph.data))
    latest = np.maximum(rules.last_tick - rules.ticks_to_exit, -1).astype(np.int64)
    ends = rules.numbers[rules.start], rules.ticks_to_exit == 0, latest
    search: list[Any] = [*roads, *guards, *ends, float(below), *deadline.for_kernels]
    if rules.waits == "never":
        caught, junction, tick, finished = sweep_driving(*search)
    else:
        search.append(rules.waits == "junctions")
        caught, junction, tick, finished = sweep_waiting(*search)
    if not finished:
        keep_time(deadline)
        raise UncheckedError("the search would need too much memory")
    return Escape(caught, rules.ids[junction], tick) if junction >= 0 else None
