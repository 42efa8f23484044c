"""The bound from spread routes, where no other search runs."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from mlneigs.base.deadline import FOREVER
from mlneigs.game import Game
from mlneigs.game.numbered import PackedRoutes
from mlneigs.generate import grid_network, random_scenario
from mlneigs.network import Source
from mlneigs.patrols import spread_search
from mlneigs.patrols.meetings import Meetings
from mlneigs.patrols.windows import Windows
from mlneigs.solution import Solution
from mlneigs.strategies import numbered_route
from mlneigs.verification import verify
from mlneigs.verification.rules import Rules
from mlneigs.verification.upper_patrols import most_meetings
from tests import brute_force
from tests.patrols.games import begin, contested, playable, steps_of
from tests.tiny_games import random_lotteries


def spread_outcome(game, steps):
    best = begin(game)
    list(islice(steps_of(spread_search.SpreadSearch(best)), steps))
    return best.outcome()


def meetings_by_brute_force(network, scenario, routes):
    presence = {}
    for route in routes:
        for copy in (copies := brute_force.delayed_copies(route)):
            for state in copy:
                presence[state] = presence.get(state, 0) + route.probability / len(copies)
    walks = (brute_force.all_walks(network, scenario, unit) for unit in scenario.units)
    return sum(min(1, max(sum(presence.get(state, 0) for state in walk) for walk in own)) for own in walks)


def town(seed):
    """Return a grid with roads both shorter and longer than a block of the pass, and units of two speeds."""
    network = grid_network(9, seed=seed, seconds=(3, 40))
    scenario = random_scenario(network, units=2, exits=9, seed=seed, slack=(1.6, 2))
    slow = replace(scenario.units[1], speed=0.9, delay=3)
    return network, replace(scenario, units=(*scenario.units, slow))


def test_the_solvers_pass_and_the_checkers_both_find_the_most_meetings():
    for seed, network, scenario, game in playable(range(150)):
        _, routes = random_lotteries(network, scenario, seed, plans=1)
        packed, windows = PackedRoutes.of([numbered_route(game, route) for route in routes]), Windows(game)
        used = np.isin(np.arange(len(game.ids)), packed.stops[:, 0])
        weights = np.array([route.probability for route in routes])
        bound = sum(Meetings(windows, fleet, used, FOREVER).most(packed, weights, FOREVER) for fleet in windows.fleets)
        most = meetings_by_brute_force(network, scenario, routes)
        assert most - 1e-12 <= bound <= most + 1e-6, seed
        assert most_meetings(Rules(network, scenario), routes, FOREVER) == pytest.approx(most)


def test_spread_routes_alone_prove_a_bound_that_no_plan_beats():
    decided = 0
    for _, network, scenario, game in contested(range(0, 300, 3)):
        outcome = spread_outcome(game, 25)
        brute_force.assert_proven(network, scenario, outcome)
        decided += outcome.upper < 1 and any(route.spread for route in outcome.routes)
    assert decided >= 10


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_verify_confirms_the_certificate_and_refuses_a_lower_claim(seed):
    network, scenario = town(seed)
    outcome = spread_outcome(Game.build(network, scenario), 60)
    assert outcome.certificate == {"upper": "meetings"}
    solution = Solution(
        **vars(outcome), method="certified", status="stalled", seconds=0, scenario=scenario, source=Source()
    )
    verdict = verify(network, scenario, solution)
    assert (verdict.problems, verdict.unchecked) == ([], [])
    assert (
        "certificate proves only"
        in verify(network, scenario, replace(solution, upper=outcome.upper - 0.001)).problems[0]
    )


@pytest.mark.parametrize("junctions", [0, 30])
def test_routes_are_dropped_until_the_pass_fits_in_memory(monkeypatch, junctions):
    game = Game.build(*town(0))
    monkeypatch.setattr(spread_search, "_MAX_STATES", junctions * (game.last_tick + 1) * 2)
    outcome = spread_outcome(game, 60)
    contested_ids = {game.ids[junction] for junction in np.flatnonzero(Windows(game).contested)}
    used = {stop.junction for route in outcome.routes for stop in route.stops} & contested_ids
    assert outcome.upper == 1 or 0 < len(used) <= junctions


def test_an_attacker_who_cannot_hide_on_roads_gets_no_spread_routes():
    network, scenario = town(0)
    game = Game.build(network, replace(scenario, attacker=replace(scenario.attacker, waits="junctions")))
    assert not any(route.spread for route in spread_outcome(game, 60).routes)
