import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from mlneigs.base.deadline import FOREVER
from mlneigs.base.flow import FlowGraph
from mlneigs.roadblocks.cuts import best_cut, sectors_of
from mlneigs.roadblocks.sharing import few_plans, shared_out
from mlneigs.solving import prepare
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks


def test_both_sides_of_a_flow_are_minimum_cuts():
    rng = np.random.default_rng(0)
    for _ in range(60):
        nodes = int(rng.integers(3, 12))
        arcs = np.array(
            [arc for arc in itertools.permutations(range(nodes), 2) if rng.random() < 0.35 or arc == (0, 1)]
        )
        capacity, supply = rng.integers(0, 6, len(arcs)), np.append(rng.integers(0, 5, nodes - 1), 0)
        graph = nx.DiGraph()
        graph.add_edges_from((a, b, {"capacity": c}) for (a, b), c in zip(arcs.tolist(), capacity, strict=True))
        graph.add_edges_from(("source", node, {"capacity": supply[node]}) for node in range(nodes))
        near, far = FlowGraph.of(nodes, *arcs.T).sides(supply, capacity)
        for side in (near, far):
            crossing = capacity[side[arcs[:, 0]] & ~side[arcs[:, 1]]].sum() + supply[~side].sum()
            assert crossing == nx.maximum_flow_value(graph, "source", nodes - 1)
        assert not (near & ~far).any()


def test_the_weakest_sector_has_the_fewest_units_for_its_posts():
    rng = np.random.default_rng(1)
    for _ in range(80):
        able = rng.random(rng.integers(1, 7, 2)) < 0.4
        sets = (list(s) for size in range(len(able)) for s in itertools.combinations(range(len(able)), size + 1))
        shares = [sector.share for sector in sectors_of(able)]
        assert shares[0] == min(Fraction(int(able[posts].any(axis=0).sum()), len(posts)) for posts in sets)
        assert shares == sorted(shares)


def test_a_cut_guarantees_its_share_and_two_plans_at_least_the_half_below_it():
    shares = set()
    for seed in range(80):
        network, scenario = tiny_roadblocks(seed)
        game = prepare(network, scenario)
        if game.has_escape_route and (cut := best_cut(manning := game.manning, FOREVER, 12)):
            truth, share, short = BruteForce(network, scenario), cut.guarantee, few_plans(manning, 2, FOREVER)
            lottery = shared_out(manning, cut)
            assert lottery.shares.sum() == pytest.approx(1)
            assert truth.guarantee(lottery.plans(game)) >= share - 1e-9, seed
            assert len(short.shares) <= 2
            assert truth.guarantee(short.plans(game)) >= int(2 * share) / 2, seed
            shares.add(share)
    assert len(shares) > 3
