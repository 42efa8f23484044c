"""The balanced objective, against a linear program over every plan of a tiny game."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from mlneigs import InputError, Route, Solution, Unit, solve, verify
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks
from tests.star import posts, solved_by_command, star

NEAR_AND_FAR = {"near": (100, 5), "far": (300, 5)}
"""He heads for the near exit nine times in ten."""


def games(seeds):
    """Yield tiny games that have no seal, each with some of its routes as the escapes, and their weights."""
    for seed in seeds:
        network, scenario = tiny_roadblocks(seed)
        truth, rng = BruteForce(network, scenario), random.Random(seed)
        if len(truth.routes) > 1 and not truth.seals():
            weights = np.array([rng.choice((0, 0, 1, 5)) for _ in truth.routes]) + np.eye(len(truth.routes))[0]
            weights /= weights.sum()
            escapes = [Route(tuple(route.items()), share) for route, share in zip(truth.routes, weights, strict=True)]
            yield network, replace(scenario, least_gain=0), truth, weights, escapes


def best_value(truth, weights, informed):
    table = np.array(sorted({truth.catches(plan) for plan in truth.plans()}), dtype=float)
    costs = [*(-(1 - informed) * table @ weights), -informed]
    short = np.column_stack((-table.T, np.ones(len(weights))))
    return -linprog(costs, short, np.zeros(len(short)), [[1] * len(table) + [0]], [1]).fun


def test_the_value_is_the_best_of_all_lotteries_and_more_informed_offenders_never_lower_the_guarantee():
    trades = 0
    for network, scenario, truth, weights, escapes in games(range(600, 630)):
        lowers = []
        for informed in (0, 0.3, 0.6, 1):
            weighed = replace(scenario, informed=informed)
            found = solve(network, weighed, objective="balanced", escapes=escapes, threads=1)
            value = informed * found.lower + (1 - informed) * found.advice.likely.share
            assert value == pytest.approx(best_value(truth, weights, informed), abs=1e-5)
            assert found.lower == pytest.approx(truth.guarantee(found.plans))
            lowers.append(round(found.lower, 6))
        assert lowers == sorted(lowers)
        trades += lowers[0] < lowers[-1]
    assert trades >= 2


@pytest.mark.parametrize(("informed", "objective"), [(0, "likely"), (1, "guarantee")])
def test_informed_of_0_and_1_give_the_pure_objectives(informed, objective):
    network, scenario = star(NEAR_AND_FAR)
    pure = solve(network, scenario, objective=objective)
    same = solve(network, replace(scenario, informed=informed), objective="balanced")
    assert (same.plans, same.lower, same.advice.likely) == (pure.plans, pure.lower, pure.advice.likely)
    assert same.lower == pytest.approx(informed / 2)


def test_the_command_lists_the_trade_offs_and_its_result_verifies(cli, tmp_path):
    game = star(NEAR_AND_FAR)
    done, found = solved_by_command(cli, tmp_path, *game, "--objective", "balanced", "--informed", "0.2")
    document = found.to_dict()
    assert (document["format"], document["objective"], posts(found)) == (3, "balanced", [["near"]])
    assert document["advice"]["frontier"] == [
        {"lower": pytest.approx(0.5), "likely": pytest.approx(0.5, abs=0.01)},
        {"lower": 0, "likely": pytest.approx(0.9, abs=0.03)},
    ]
    assert "The trade-offs that were found" in done.out
    assert Solution.from_dict(document).advice == found.advice
    assert verify(*game, found)


def test_a_solve_for_the_guarantee_says_when_another_objective_would_gain_much():
    assert 'try the objective "likely" or "balanced"' in solve(*star(NEAR_AND_FAR)).summary()
    assert "try the objective" not in solve(*star({"east": (100, 5), "west": (100, 5)})).summary()


def test_what_cannot_be_balanced_is_refused():
    with pytest.raises(InputError, match="balanced is for roadblocks"):
        solve(*star(NEAR_AND_FAR, horizon=400), objective="balanced")
    with pytest.raises(InputError, match="informed"):
        star(NEAR_AND_FAR, informed=1.5)
    assert "informed has no effect" in solve(*star(NEAR_AND_FAR, [Unit("base")], informed=0.5)).warnings[-1]
