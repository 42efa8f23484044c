"""The sum of posts, and the cuts that are read off its linear program."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.incidents import incident
from mlneigs.attacker.paths import at_levels
from mlneigs.base.deadline import FOREVER
from mlneigs.generate import grid_network
from mlneigs.method import Settings
from mlneigs.roadblocks.best_so_far import BestRoadblocks
from mlneigs.roadblocks.bound_search import BoundSearch
from mlneigs.roadblocks.cut_search import CutSearch
from mlneigs.roadblocks.cuts import best_cut
from mlneigs.roadblocks.double_oracle import LegSearch
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.roadblocks.tuning import BoundTuning
from mlneigs.solving import prepare
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks


def open_games(count):
    for seed in range(count):
        game = prepare(*(given := tiny_roadblocks(seed)))
        if game.has_escape_route and not game.manning.free_route:
            yield seed, game, BruteForce(*given)


def searched_alone(game):
    best = BestRoadblocks(game, game.manning, Settings())
    list(BoundSearch(best, np.random.default_rng(0)).steps())
    return best


def least_sum_of_posts(truth):
    routes, units = len(truth.routes), np.eye(len(truth.choices))
    rows = [[*truth.catches([post]), *-units[unit]] for unit, own in enumerate(truth.choices) for post in own]
    is_route = np.arange(routes + len(units)) < routes
    return linprog(1.0 * ~is_route, rows, np.zeros(len(rows)), [1.0 * is_route], [1]).fun


def test_the_search_ends_at_the_least_sum_even_without_detours(monkeypatch):
    monkeypatch.setattr(BoundTuning, "detours", 1)
    monkeypatch.setattr(BoundTuning, "hastes", (1e3,))
    sums = set()
    for seed, game, truth in open_games(120):
        best, least = searched_alone(game), min(1, least_sum_of_posts(truth))
        assert best.upper == pytest.approx(least, abs=1e-6), seed
        assert truth.guarantee(best.lottery.plans(game)) == pytest.approx(best.lower), seed
        sums.add(round(least, 6))
    assert len(sums) > 3


def test_every_route_crosses_each_level():
    levels = 0
    for seed, game, truth in open_games(120):
        manning, rng = game.manning, np.random.default_rng(seed)
        plans = rng.integers(game.size, size=(30, len(manning.ordered)), dtype=np.int32)
        tolls = Lottery(plans, rng.dirichlet(np.ones(30))).tolls(manning)
        for junctions in at_levels(manning.course, tolls, np.array([0.01, 0.3, 0.6, 1])):
            assert all(route.keys() & {game.ids[post] for post in junctions} for route in truth.routes), seed
            levels += 1
    assert levels > 50


@pytest.mark.parametrize(("units", "seed"), [(4, 0), (6, 31), (6, 54)])
def test_a_level_cut_can_beat_the_priced_cuts(units, seed):
    network = grid_network(12)
    game = prepare(network, incident(network, units, seed))
    assert searched_alone(game).lower > best_cut(game.manning, FOREVER, 30).guarantee + 0.05


def test_a_settled_search_on_legs_waits_for_level_cuts_and_takes_up_their_posts():
    network, rng = grid_network(12), np.random.default_rng(0)
    game = prepare(network, incident(network, 6, 54))
    best = BestRoadblocks(game, game.manning, Settings())
    list(islice(CutSearch(best, rng).steps(), 12))
    steps = (legs := LegSearch(best, rng)).steps()
    while legs.share:
        next(steps)
    settled, best.leads.level_cuts = best.lower, searched_alone(game).leads.level_cuts
    assert legs.share
    list(steps)
    assert best.lower > settled + 0.01
