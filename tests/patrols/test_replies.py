"""Each oracle and each of its pruning rules, on lotteries that no solver shaped."""

import numpy as np
import pytest

from mlneigs.advice.open_exits import open_exits
from mlneigs.attacker.replies import RouteSearch
from mlneigs.base.arrays import NEVER
from mlneigs.base.bitsets import include
from mlneigs.base.deadline import FOREVER
from mlneigs.certified import best_plan, best_route, weak_routes
from mlneigs.patrols import driving
from mlneigs.patrols.choosing import best_choices
from mlneigs.patrols.driving import Tours
from mlneigs.patrols.police_reply import Police
from mlneigs.patrols.windows import Windows
from mlneigs.strategies import Route, Stop, guarded_stays, numbered_route, plan_of, route_of, shares_of
from tests import brute_force
from tests.patrols.games import contested, playable
from tests.tiny_games import random_lotteries


def exactly_timed(network, scenario, seed, most=80):
    """Draw a lottery over routes without spreads, often with more routes than a machine word has bits."""
    rng, every = np.random.default_rng(seed), brute_force.all_routes(network, scenario)
    chosen = rng.choice(len(every), min(most, len(every)), replace=False)
    weights = rng.dirichlet(np.ones(len(chosen)))
    return [Route(tuple(Stop(*stop) for stop in every[k]), p) for k, p in zip(chosen, weights, strict=True)]


def reply_to(police, game, routes, **limits):
    weights = np.array([route.probability for route in routes])
    return police.reply([numbered_route(game, route) for route in routes], weights, FOREVER, **limits)


def test_the_attackers_reply_is_exact_for_the_game_and_for_each_exit():
    for seed, network, scenario, game in playable(range(120)):
        plans, _ = random_lotteries(network, scenario, seed, plans=(3, 20, 150)[seed // 3 % 3])
        every = brute_force.all_routes(network, scenario)
        least = {}
        for route, caught in zip(every, brute_force.capture_probabilities(plans, every), strict=True):
            least[route[-1][0]] = min(caught, least.get(route[-1][0], 1))
        found = weak_routes(game, plans)
        assert {route.stops[-1].junction: caught for route, caught in found} == pytest.approx(least), seed
        route, caught = best_route(game, plans)
        assert brute_force.capture_probabilities(plans, [route.stops]) == pytest.approx([caught])
        assert caught == pytest.approx(min(least.values()))
        brute_force.assert_legal(network, scenario, routes=[route, *(route for route, _ in found)])


def test_a_narrow_attacker_search_claims_to_be_exact_only_when_it_is():
    doubts = 0
    for seed, network, scenario, game in contested(range(200)):
        plans, _ = random_lotteries(network, scenario, seed, plans=20)
        search = RouteSearch(game, guarded_stays(game, plans), shares_of(plans), manning=game.manning)
        reply = search.reply(FOREVER, beam=1, wanted=4)
        doubts += not reply.exact
        if reply.exact:
            assert reply.escapes[0].caught == pytest.approx(brute_force.guarantee(network, scenario, plans))
        for escape in reply.escapes:
            routes = [route_of(game, escape.route(lateness)) for lateness in (0, 0.5, 1)]
            brute_force.assert_legal(network, scenario, routes=routes)
            assert max(brute_force.capture_probabilities(plans, [r.stops for r in routes])) <= escape.caught + 1e-9
    assert doubts


def test_a_free_route_exists_just_when_the_value_is_0():
    for seed, network, scenario, game in playable(range(120)):
        free = [open_exit.route for open_exit in open_exits(game)]
        assert bool(free) == (brute_force.value(network, scenario) < 1e-9), seed
        assert all(brute_force.best_catch(network, scenario, [route]) == 0 for route in free)


@pytest.mark.parametrize("cache_bytes", [1, 2**20])
def test_the_polices_reply_is_exact_however_few_distances_are_remembered(monkeypatch, cache_bytes):
    monkeypatch.setattr(driving, "_CACHE_BYTES", cache_bytes)
    for seed, network, scenario, game in playable(range(120)):
        routes = exactly_timed(network, scenario, seed)
        plan, upper = best_plan(game, routes)
        brute_force.assert_legal(network, scenario, plans=[plan])
        assert upper == pytest.approx(brute_force.best_catch(network, scenario, routes)), seed
        assert sum(route.probability * plan.catches(route) for route in routes) == pytest.approx(upper)


@pytest.mark.parametrize("step", [1, 2, 3, NEVER])
def test_duties_in_cells_are_legal_and_catch_what_the_reply_claims(step):
    for seed, network, scenario, game in contested(range(90)):
        routes = exactly_timed(network, scenario, seed)
        answer = reply_to(Police(Windows(game)), game, routes, step=step, beam=1)
        plans = [plan_of(game, Tours(Windows(game)).complete(team)) for team in answer.plans]
        brute_force.assert_legal(network, scenario, plans=plans)
        assert sum(route.probability * plans[0].catches(route) for route in routes) >= answer.caught - 1e-9
        if step == 1:
            assert answer.upper >= brute_force.best_catch(network, scenario, routes) - 1e-9


@pytest.mark.parametrize("budget", [0, 10**9])
def test_a_choice_of_sets_is_bounded_from_above_even_when_its_search_is_cut_short(budget):
    cut_short = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        weights, members = rng.integers(1, 100, 70), rng.random((3, 9, 70)) < 0.25
        options = np.zeros((3, 9, 2), dtype=np.uint64)
        for unit, option, member in np.argwhere(members):
            include(options[unit], option, member)
        best = ((members[0, :, None, None] | members[1, None, :, None] | members[2, None, None]) @ weights).max()
        choice = best_choices(list(options), weights, -1, budget, rng, FOREVER)
        assert choice.caught == members[range(3), choice.rows[0]].any(axis=0) @ weights <= best <= choice.upper
        assert not choice.exact or choice.caught == choice.upper
        cut_short += not choice.exact
    assert bool(cut_short) == (budget == 0)
