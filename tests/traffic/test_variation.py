import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import norm

from mlneigs import Attacker, InputError, Posts, Scenario, Solution, Unit, evaluate, simulate, solve, verify
from mlneigs.base.deadline import FOREVER
from mlneigs.game.prepared import Prepared
from mlneigs.variation.draws import Draws
from mlneigs.variation.trial import Trial, interval
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks
from tests.tiny_games import network_of, tiny_game
from tests.traffic.jams import tiny_jams

ROADS = network_of(
    [("crime", "near", 100), ("near", "far", 400), ("base", "near", 100, "police"), ("base", "far", 200, "police")]
)
"""The unit is at "near" just as he is, and at "far" long before him."""
CHASE = Scenario(attacker=Attacker("crime"), units=[Unit("base")], exits=["far"])


def test_without_variation_the_mean_is_the_guarantee(tmp_path):
    games = [tiny_roadblocks(seed) for seed in range(12)] + [tiny_game(seed) for seed in range(12)]
    for network, scenario in games + [tiny_jams(seed, tmp_path)[:2] for seed in range(12)]:
        solution = solve(network, scenario, threads=1, advise=False)
        found = simulate(network, solution, 0, samples=2, threads=1)
        assert found[:3] == pytest.approx((solution.lower,) * 3, abs=1e-6)
        assert not found.late


def test_in_each_draw_he_takes_the_route_that_brute_force_finds():
    compared = set()
    for seed in range(0, 40, 2):
        network, scenario = tiny_roadblocks(seed)
        scenario = replace(scenario, attacker=replace(scenario.attacker, wrong_way=None))
        plans, draws = solve(network, scenario, advise=False).plans, Draws(Prepared(network, scenario).game, 0.4)
        draw, ends = draws.draw(seed), (network.tails, network.heads)
        seconds = (
            network.roads["seconds"] * draw.factors(draws.police.sigma, draws.police.pair)[draws.police_entries(*ends)]
        )
        drawn = network_of(zip(network.roads["from"], network.roads["to"], seconds, strict=True))
        took = {(a, b): time for a, b, time in drawn.roads[["from", "to", "seconds"]].to_numpy()}
        late = []
        for plan in plans:
            units = []
            for unit, stays in zip(scenario.units, plan.units, strict=True):
                roads = [took[a.junction, b.junction] for a, b in pairwise(stays)]
                ticks = sum(max(1, int(time / unit.speed + 0.5)) for time in roads)
                units.append(stays and [stays[-1]._replace(t_in=stays[0].t_in + ticks)])
            late.append(replace(plan, units=units))
        caught = Trial(draws, plans).on(draw, FOREVER).caught
        assert caught == pytest.approx(BruteForce(drawn, scenario).guarantee(late)), seed
        compared.add(caught)
    assert len(compared) > 2


def test_the_mean_is_that_of_the_lognormal_model_and_the_late_post_is_named():
    """The city's part cancels between the two sides, and each road keeps half of the variance."""
    scenario = replace(CHASE, units=[Unit("base", speed=1.2)], tick=0.01)
    found = simulate(ROADS, evaluate(ROADS, scenario, [Posts(["near"])]), 0.2, seed=1, threads=1)
    assert found.low < norm.cdf(np.log(1.2) / np.log(1.04) ** 0.5) < found.high < found.low + 0.06
    assert [(post.junction, post.share) for post in found.late] == [("near", pytest.approx(1 - found.mean))]


def test_the_citys_part_matters_against_a_delay_and_a_margin_can_be_time_to_spare():
    scenario = replace(CHASE, units=[Unit("near", delay=80)], margin=20)
    solution, sigma = evaluate(ROADS, scenario, [Posts(["near"])]), np.log(1.04) ** 0.5
    for use_margin, needed in ((False, 0.995), (True, 0.795)):
        found = simulate(ROADS, solution, 0.2, samples=600, use_margin=use_margin, threads=1)
        assert found.low < norm.sf((np.log(needed) + sigma**2 / 2) / sigma) < found.high


def test_the_datas_own_spread_takes_the_place_of_the_variation(tmp_path):
    (tmp_path / "steady.csv").write_text("from,to,seconds,spread\ncrime,near,100,0\nbase,near,100,0\n")
    scenario = replace(CHASE, traffic=str(tmp_path / "steady.csv"))
    assert simulate(ROADS, evaluate(ROADS, scenario, [Posts(["near"])]), 0.5, samples=50).mean == 1


def test_draws_that_all_agree_are_no_certainty():
    assert 0.95 < interval(np.ones(100))[0] < 0.98


def test_planning_for_variation_takes_the_post_with_time_to_spare():
    assert solve(ROADS, CHASE).plans[0].units[0][-1].junction == "near"
    scenario = replace(CHASE, variation=0.2)
    solution = solve(ROADS, scenario, threads=1)
    found = solution.advice.simulation
    assert [plan.units[0][-1].junction for plan in solution.plans] == ["far"]
    assert (solution.lower, solution.status, found.mean > 0.99, 0.45 < found.plain_mean < 0.6) == (1, "optimal", 1, 1)
    assert "he is caught an estimated" in solution.summary()
    assert verify(ROADS, scenario, solution)
    assert Solution.from_dict(solution.to_dict()).advice == solution.advice


def test_a_better_mean_may_cost_some_guarantee_and_the_bounds_stay_exact():
    """Two units can just seal three ways out, or hold any two of them with ease."""
    roads = [("crime", "neck", 100), ("neck", "a", 300), ("neck", "b", 300), ("crime", "c", 400)]
    roads += [("base", "neck", 100, "police"), *(("base", way, 100, "police") for way in "abc")]
    network, scenario = network_of(roads), replace(CHASE, units=[Unit("base")] * 2, exits=list("abc"), variation=0.2)
    solution = solve(network, scenario, threads=1)
    found = solution.advice.simulation
    assert found.mean > 0.63 > 0.58 > found.plain_mean
    assert solution.upper == solution.advice.full_lower == 1
    BruteForce(network, scenario).assert_proven(solution)
    assert verify(network, scenario, solution)


def test_the_command_simulates_a_result_or_own_plans(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ROADS.roads.to_csv("roads.csv", columns=["from", "to", "seconds", "open_to"], index=False)
    replace(CHASE, network="roads.csv").to_toml("chase.toml")
    (tmp_path / "plans.toml").write_text('[[plans]]\nposts = ["near"]\n')
    assert cli("evaluate", "chase.toml", "plans.toml", "--out", "own.json").status == 0
    options = ("--variation", 0.2, "--samples", 100, "--seed", 3)
    found = json.loads(cli("simulate", "own.json", *options, "--format", "json").out)
    assert (found["samples"], found["late"][0]["unit"]) == (100, "Unit 1")
    assert 0.3 < found["low"] < found["mean"] < found["high"] < 0.7
    text = cli("simulate", "chase.toml", "--plans", "plans.toml", *options).out
    assert f"an estimated {found['mean']:.0%} of the time (95% interval" in text
    assert "Unit 1 at junction near" in text
    for wrong, fault in ((("--variation", 20), "variation is 20"), ((), "--variation is missing")):
        assert fault in cli("simulate", "own.json", *wrong).err


def test_a_run_whose_roads_have_changed_is_refused():
    other = network_of([("crime", "near", 100), ("near", "far", 400), ("base", "far", 200)])
    with pytest.raises(InputError, match="does not fit its roads"):
        simulate(other, solve(ROADS, CHASE), 0.2)
