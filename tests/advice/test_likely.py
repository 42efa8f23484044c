"""The likely share, and the plans that are chosen for it."""

from dataclasses import replace

import pytest
from scipy.stats import norm

from mlneigs import Attacker, Posts, Scenario, Unit, evaluate, solve, verify
from tests.star import posts, solved_by_command, star
from tests.tiny_games import network_of

NEAR_AND_FAR = {"near": (100, 5), "far": (200, 5)}
"""He heads for the near exit four times in five."""
OUT_OF_REACH = {"near": (10, 50), "middle": (20, 2), "far": (40, 2)}
"""He heads for these 16, 4 and 1 times in 21."""


@pytest.mark.parametrize(
    ("plans", "delay", "share"),
    [
        ([Posts(["near"])], 0, 0.8),
        ([Posts(["far"])], 0, 0.2),
        ([Posts(["near"], 0.25), Posts(["far"])], 0, 0.35),
        ([Posts(["near"])], 20, 0.8),
        ([Posts(["near"])], 400, 0),
    ],
)
def test_he_prefers_near_exits_and_is_caught_only_where_a_unit_is_in_time(plans, delay, share):
    likely = evaluate(*star(NEAR_AND_FAR, [Unit("base", delay=delay)]), plans).advice.likely
    assert likely.share == pytest.approx(share, abs=0.04)
    assert likely.low <= likely.share < likely.high < likely.low + 0.08


def test_he_misjudges_roads_so_he_sometimes_takes_the_slower_way():
    roads = [("crime", "quick", 1000), ("crime", "slow", 1500), ("quick", "out", 1), ("slow", "out", 1)]
    scenario = Scenario(attacker=Attacker("crime"), units=[Unit("slow")], exits=["out"])
    likely = evaluate(network_of(roads), scenario, [Posts(["slow"])]).advice.likely
    assert likely.share == pytest.approx(norm.sf(0.405, scale=0.5 * 2**0.5), abs=0.06)  # ln 1.5 is 0.405.


def test_the_seed_decides_the_draws_and_the_interval_mostly_holds_the_truth():
    game = star(NEAR_AND_FAR)
    found = [solve(*game, objective="likely", seed=seed).advice.likely for seed in (*range(10), 0)]
    assert found[0] == found[-1]
    assert len({likely.share for likely in found}) > 5
    assert sum(likely.low <= 0.8 <= likely.high for likely in found[:10]) >= 8


def test_a_share_under_the_guarantee_is_explained():
    solution = solve(*star({"out": (100, 100)}))
    assert (solution.lower, solution.advice.likely.share) == (1, pytest.approx(0.8, abs=0.03))
    assert "less than the guarantee since some are faster than assumed" in solution.summary()


def test_at_a_guarantee_of_0_the_plan_catches_most_and_beats_the_simple_practice():
    solution = solve(*star(OUT_OF_REACH))
    assert (solution.lower, solution.upper, posts(solution)) == (0, 0, [["middle"]])
    assert solution.to_dict()["advice"]["likely"]["share"] == pytest.approx(4 / 21, abs=0.04)
    assert (solution.advice.practice.lower, solution.advice.practice.likely.share) == (0, 0)


@pytest.mark.parametrize("horizon", [None, 60])
def test_at_a_guarantee_of_0_the_orders_come_after_three_sentences_at_most(horizon):
    summary = solve(*star(OUT_OF_REACH, 2, horizon=horizon)).summary()
    opening = summary.partition("Plan 1")[0]
    assert opening.startswith("Nothing can be guaranteed")
    assert opening.count(". ") + opening.count(".\n") <= 3
    assert "an estimated" in opening
    assert "95% interval" in opening
    assert "guarantees 100%" not in summary
    assert summary.count("would have to be") == 1


@pytest.mark.parametrize("horizon", [None, 30])
def test_the_objective_likely_gives_up_the_guarantee_and_says_so(cli, tmp_path, horizon):
    game = star({"near": (10, 5), "far": (20, 19)}, horizon=horizon)
    done, solution = solved_by_command(cli, tmp_path, *game, "--objective", "likely")
    assert (solution.lower, solution.upper, posts(solution)) == (0, pytest.approx(0.5), [["near"]])
    assert solution.status != "optimal"
    assert solution.advice.likely.low > solve(*game).advice.likely.high
    assert "the plan was chosen for that" in done.out
    assert "A lottery that is chosen for its guarantee reaches 50%." in done.out
    assert verify(*game, solution)


def test_the_objective_likely_keeps_a_seal_and_obeys_orders():
    assert solve(*star(NEAR_AND_FAR, 2), objective="likely").lower == 1
    network, scenario = star(NEAR_AND_FAR, [Unit("base", post="far")])
    assert posts(solve(network, scenario, objective="likely")) == [["far"]]
    assert posts(solve(network, replace(scenario, units=[Unit("base")], posts=["far"]), objective="likely")) == [
        ["far"]
    ]
