"""Solving again for units that have orders already."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from mlneigs.base.budget import Budget
from mlneigs.base.deadline import Deadline
from mlneigs.base.observer import Observer
from mlneigs.game.prepared import Prepared
from mlneigs.method import Search
from mlneigs.network import Network
from mlneigs.responding.replanning import _same_ring, _sealed_ring, _solve_keeping_orders
from mlneigs.responding.standing_orders import StandingOrders
from mlneigs.result.model import Result
from mlneigs.ring_choice import ChosenRing
from mlneigs.scenario import Ring, Scenario, Unit
from mlneigs.solution import Solution
from mlneigs.solving import compile_kernels, solve_within


class GivenOrders(NamedTuple):
    posts: Mapping[str, str]
    underway: Mapping[str, Unit]
    give_up: float = 0.0


def solve_again(
    network: Network, scenario: Scenario, previous: Result, given: GivenOrders, search: Search, observer: Observer
) -> Solution:
    compile_kernels(scenario, observer)
    underway = {unit.name: replace(unit, start="-") for unit in scenario.units} | dict(given.underway)
    standing = partial(StandingOrders.of, posts=given.posts, underway=underway, tracked=False) if given.posts else None

    def solve(deadline: Deadline) -> Solution:
        settings, chosen = search.settings(deadline, observer), ChosenRing(Prepared(network, scenario))
        if scenario.exits == Ring("auto"):
            sealed = _sealed_ring(chosen.prepared, standing) if standing else None
            chosen = sealed or _same_ring(chosen.prepared, previous, settings) or chosen
        settings = replace(settings, deadline=deadline.at_least(Budget.step.of(deadline.limit)))
        if standing:
            return _solve_keeping_orders(chosen, standing, search, settings)
        return solve_within(chosen, "certified", search, settings)

    return search.run(solve, observer)
