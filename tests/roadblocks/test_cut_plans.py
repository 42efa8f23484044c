import itertools
from dataclasses import replace

import numpy as np
import pytest

from mlneigs.base.deadline import FOREVER
from mlneigs.roadblocks.cut_plans import cut_plans
from mlneigs.roadblocks.cuts import best_cut
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.roadblocks.route_index import RouteIndex
from mlneigs.solving import prepare
from tests.roadblocks.brute_force import tiny_roadblocks


def cases(reserve):
    for seed in range(120):
        network, scenario = tiny_roadblocks(seed)
        if sum(unit.post is None for unit in scenario.units) <= reserve:
            continue
        game, rng = prepare(network, replace(scenario, reserve=reserve)), np.random.default_rng(seed)
        if game.has_escape_route and (cut := best_cut(manning := game.manning, FOREVER)):
            routes = [game.fastest_escape, *Lottery.certain(manning.ordered).detours(manning, rng, 8, below=2)]
            index, weights = RouteIndex.of(manning, routes), rng.dirichlet(np.ones(len(routes)))
            yield manning, cut.posts, index, weights, cut_plans(manning, [cut.posts], index, weights)[0]


def gained(index, weights, plan):
    alone = np.where(np.eye(len(plan), dtype=bool), plan, -1).astype(np.int32)
    return (index.catches(alone) @ weights).sum()


@pytest.mark.parametrize("reserve", [0, 1])
def test_a_plan_on_a_cut_keeps_orders_and_the_reserve(reserve):
    sent = 0
    for manning, posts, _, _, plan in cases(reserve):
        assert manning.allows(plan)
        assert (plan == manning.ordered)[~manning.movable].all()
        assert np.isin(plan[manning.movable], [-1, *posts]).all()
        sent += (plan[manning.movable] >= 0).sum()
    assert sent > 20


def test_no_other_plan_gains_more_at_the_posts_of_the_cut():
    compared = 0
    for manning, posts, index, weights, plan in cases(0):
        if manning.movable.all():
            others = set(itertools.permutations([*posts, *[-1] * len(plan)], len(plan)))
            most = max(gained(index, weights, other) for other in others)
            assert gained(index, weights, plan) == pytest.approx(most, abs=1e-6)
            compared += 1
    assert compared > 20
