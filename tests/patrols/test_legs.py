"""The attacker's reply on the legs between posts, and the exact guarantee that builds on it."""

from itertools import pairwise

import numpy as np
import pytest

from mlneigs.attacker.replies import RouteSearch
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.certified import best_route
from mlneigs.game import Game
from mlneigs.generate import grid_game
from mlneigs.patrols.driving import Tours
from mlneigs.patrols.restricted import best_escape, legs_between
from mlneigs.patrols.windows import Windows
from mlneigs.strategies import guarded_stays, numbered_plan, plan_of, route_of, shares_of
from tests import brute_force
from tests.patrols.games import contested
from tests.tiny_games import fork_game, random_lotteries


def tiny_cases():
    for seed, network, scenario, game in contested(range(0, 600, 3)):
        plans, _ = random_lotteries(network, scenario, seed, plans=12)
        posts = game.is_exit | (np.random.default_rng(seed).random(len(game.ids)) < 0.5)
        if legs := legs_between(game, np.flatnonzero(posts), FOREVER):
            yield network, scenario, game, legs, plans


def grid_cases():
    """Each unit of each plan guards one random post, from a random tick on."""
    for seed in range(40):
        network, scenario = grid_game(7, units=3, exits=3, seed=seed)
        windows, rng = Windows(game := Game.build(network, scenario)), np.random.default_rng(seed)
        posts = game.is_exit | (rng.random(len(game.ids)) < 0.2)
        legs = legs_between(game, np.flatnonzero(posts), FOREVER)
        reached = [
            np.flatnonzero(posts & (ticks <= game.latest) & (game.earliest <= game.latest))
            for ticks in windows.arrivals.T
        ]
        if legs and all(map(len, reached)):
            duties = [
                tuple(
                    np.array([(post, game.last_tick, game.last_tick)], dtype=np.int32)
                    for post in map(rng.choice, reached)
                )
                for _ in range(30)
            ]
            tours = [Tours(windows).complete(tour) for tour in duties]
            yield network, scenario, game, legs, [*map(plan_of, [game] * 30, tours, rng.dirichlet(np.ones(30)))]


def at_posts(game, legs, plans):
    tours = [tuple(stays[np.isin(stays[:, 0], legs.sites)] for stays in numbered_plan(game, plan)) for plan in plans]
    return [plan_of(game, tour, plan.probability) for tour, plan in zip(tours, plans, strict=True)]


def is_legal(game, route):
    stops = [(game.numbers[junction], tick) for junction, tick in route.stops]
    drivable = all(dict(game.attacker_roads.leaving(a))[b] <= then - now for (a, now), (b, then) in pairwise(stops))
    return drivable and stops[0] == (game.start, 0) and game.is_exit[stops[-1][0]] and stops[-1][1] <= game.last_tick


def lottery(game, plans):
    return [numbered_plan(game, plan) for plan in plans], np.array([plan.probability for plan in plans])


@pytest.mark.parametrize("cases", [tiny_cases, grid_cases])
def test_the_legs_give_the_exact_reply_to_the_meetings_at_posts(cases):
    positive = 0
    for network, scenario, game, legs, plans in cases():
        search = RouteSearch(game, guarded_stays(game, plans), shares_of(plans), legs=legs, manning=game.manning)
        reply, standing = search.reply(FOREVER, wanted=4), at_posts(game, legs, plans)
        is_tiny = cases is tiny_cases
        least = brute_force.guarantee(network, scenario, standing) if is_tiny else best_route(game, standing)[1]
        assert reply.exact
        assert reply.escapes[0].caught == pytest.approx(least)
        for escape in reply.escapes:
            routes = [route_of(game, escape.route(lateness)) for lateness in (0, 0.4, 1)]
            assert all(is_legal(game, route) for route in routes)
            assert max(brute_force.capture_probabilities(standing, [r.stops for r in routes])) <= escape.caught + 1e-9
        positive += least > 0
    assert positive >= 5


@pytest.mark.parametrize("cases", [tiny_cases, grid_cases])
def test_the_guarantee_is_exact_whether_or_not_the_floor_is_reached(cases):
    above_floor = set()
    for network, scenario, game, legs, plans in cases():
        escape = best_escape(game, legs, *lottery(game, plans), FOREVER, below=2)
        least = brute_force.guarantee(network, scenario, plans) if cases is tiny_cases else best_route(game, plans)[1]
        route = route_of(game, escape.route())
        assert is_legal(game, route)
        assert [escape.caught, *brute_force.capture_probabilities(plans, [route.stops])] == pytest.approx([least] * 2)
        above_floor.add(least > best_route(game, at_posts(game, legs, plans))[1] + 1e-9)
    assert above_floor == {True, False}


@pytest.mark.parametrize(("waits", "seconds"), [("junctions", 60), ("never", 60), ("roads", 0)])
def test_there_are_no_legs_where_they_would_be_wrong_or_incomplete(waits, seconds):
    game = Game.build(*fork_game(waits))
    assert legs_between(game, game.exits, Deadline(seconds)) is None
