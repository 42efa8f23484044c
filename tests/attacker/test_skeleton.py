"""The attacker's reply on the legs between posts, and the exact guarantee that builds on it."""

from itertools import pairwise

import numpy as np
import pytest

from mlneigs.attacker import search as attacker
from mlneigs.attacker.arena import Arena
from mlneigs.attacker.skeleton import Skeleton
from mlneigs.attacker.timed import plan_of, team_of
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.certified import best_route
from mlneigs.certified.guarantee import best_escape
from mlneigs.certified.tours import Tours
from mlneigs.game import Game
from mlneigs.generate import grid_game
from tests import brute_force
from tests.certified.games import contested
from tests.tiny_games import fork_game, random_lotteries


def tiny_cases():
    for seed, network, scenario, game in contested(range(0, 600, 3)):
        plans, _ = random_lotteries(network, scenario, seed, plans=12)
        posts = game.is_exit | (np.random.default_rng(seed).random(len(game.ids)) < 0.5)
        if skeleton := Skeleton.of(Arena.of(game), posts, FOREVER):
            yield network, scenario, game, skeleton, plans


def grid_cases():
    """Each unit of each plan guards one random post, from a random tick on."""
    for seed in range(40):
        network, scenario = grid_game(7, units=3, exits=3, seed=seed)
        arena, rng = Arena.of(game := Game.build(network, scenario)), np.random.default_rng(seed)
        posts = game.is_exit | (rng.random(len(game.ids)) < 0.2)
        skeleton = None if arena.is_decided else Skeleton.of(arena, posts, FOREVER)
        reached = [
            np.flatnonzero(posts & (ticks <= game.latest) & (game.earliest <= game.latest))
            for ticks in arena.arrivals.T
        ]
        if skeleton and all(map(len, reached)):
            duties = [
                tuple(
                    np.array([(post, game.last_tick, game.last_tick)], dtype=np.int32)
                    for post in map(rng.choice, reached)
                )
                for _ in range(30)
            ]
            teams = [Tours(arena).complete(team) for team in duties]
            yield network, scenario, game, skeleton, [*map(plan_of, [game] * 30, teams, rng.dirichlet(np.ones(30)))]


def at_posts(game, skeleton, plans):
    teams = [tuple(stays[skeleton.posts[stays[:, 0]]] for stays in team_of(game, plan)) for plan in plans]
    return [plan_of(game, team, plan.probability) for team, plan in zip(teams, plans, strict=True)]


def is_legal(game, route):
    stops = [(game.numbers[junction], tick) for junction, tick in route.stops]
    drivable = all(dict(game.attacker_roads.leaving(a))[b] <= then - now for (a, now), (b, then) in pairwise(stops))
    return drivable and stops[0] == (game.start, 0) and game.is_exit[stops[-1][0]] and stops[-1][1] <= game.last_tick


def lottery(game, plans):
    return [team_of(game, plan) for plan in plans], np.array([plan.probability for plan in plans])


@pytest.mark.parametrize("cases", [tiny_cases, grid_cases])
def test_the_legs_give_the_exact_reply_to_the_meetings_at_posts(cases):
    positive = 0
    for network, scenario, game, skeleton, plans in cases():
        arena, (teams, weights), standing = Arena.of(game), lottery(game, plans), at_posts(game, skeleton, plans)
        reply = attacker.reply(arena, attacker.spells_of(arena, teams), weights, FOREVER, wanted=4, skeleton=skeleton)
        is_tiny = cases is tiny_cases
        least = brute_force.guarantee(network, scenario, standing) if is_tiny else best_route(game, standing)[1]
        assert reply.exact
        assert reply.escapes[0].caught == pytest.approx(least)
        for escape in reply.escapes:
            routes = [escape.trip(lateness).route(game) for lateness in (0, 0.4, 1)]
            assert all(is_legal(game, route) for route in routes)
            assert max(brute_force.capture_probabilities(standing, [r.stops for r in routes])) <= escape.caught + 1e-9
        positive += least > 0
    assert positive >= 5


@pytest.mark.parametrize("cases", [tiny_cases, grid_cases])
def test_the_guarantee_is_exact_whether_or_not_the_floor_is_reached(cases):
    above_floor = set()
    for network, scenario, game, skeleton, plans in cases():
        escape, _ = best_escape(Arena.of(game), skeleton, *lottery(game, plans), FOREVER, below=2)
        least = brute_force.guarantee(network, scenario, plans) if cases is tiny_cases else best_route(game, plans)[1]
        route = escape.trip().route(game)
        assert is_legal(game, route)
        assert [escape.caught, *brute_force.capture_probabilities(plans, [route.stops])] == pytest.approx([least] * 2)
        above_floor.add(least > best_route(game, at_posts(game, skeleton, plans))[1] + 1e-9)
    assert above_floor == {True, False}


@pytest.mark.parametrize(("waits", "seconds"), [("junctions", 60), ("never", 60), ("roads", 0)])
def test_there_are_no_legs_where_they_would_be_wrong_or_incomplete(waits, seconds):
    game = Game.build(*fork_game(waits))
    assert Skeleton.of(Arena.of(game), game.is_exit, Deadline(seconds)) is None
