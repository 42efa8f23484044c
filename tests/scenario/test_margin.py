"""A margin may have a part in percent, by which every road takes the units longer."""

from dataclasses import replace

import pytest

from mlneigs import Attacker, InputError, Scenario, Solution, Unit, simulate, solve, verify
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.standing_orders import units_at
from tests.tiny_games import network_of

ROADS = network_of(
    [("bank", "bridge", 140), ("bridge", "border", 1), ("base", "inn", 50, "police"), ("inn", "bridge", 50, "police")]
)
"""He is at the bridge after 140 s. The car sets off after 5 s, and drives there in 100."""


def scenario(margin, **rules):
    return Scenario(attacker=Attacker("bank"), units=[Unit("base", delay=5)], exits=["border"], margin=margin, **rules)


@pytest.mark.parametrize(
    ("text", "seconds", "percent"),
    [("15s+20%", 15, 20), ("20 % + 1m", 60, 20), ("12,5%", 0, 12.5), ("0:30 + 150%", 30, 150), ("15", 15, 0)],
)
def test_both_parts_are_read_and_written(text, seconds, percent):
    read = scenario(text)
    assert (read.margin, read.margin_percent, read.format) == (seconds, percent, 3 if percent else 2)
    assert Scenario.from_dict(read.to_dict()) == read


@pytest.mark.parametrize("text", ["%", "-5%", "5%+5%", "1+5%+1", "15s 20%", "soon+5%"])
def test_a_margin_that_cannot_be_read_is_refused(text):
    with pytest.raises(InputError, match="margin is"):
        scenario(text)


def test_patrols_refuse_the_percent():
    with pytest.raises(InputError, match="percent is for roadblocks"):
        scenario("5%", horizon=300)


@pytest.mark.parametrize("rules", ["map", "street"])
def test_the_percent_lengthens_the_drive_and_not_the_delay(rules, tmp_path):
    solution = solve(ROADS, scenario("15s+20%", rules=rules), advise=False)
    assert solution.lower == 1
    solution.to_json(tmp_path / "result.json")
    assert verify(ROADS, scenario("15s+20%", rules=rules), Solution.from_json(tmp_path / "result.json"))
    assert not verify(ROADS, scenario("15s+24%", rules=rules), solution)
    assert solve(ROADS, scenario("15s+24%", rules=rules), advise=False).lower == 0


def test_orders_and_a_replan_expect_the_car_without_either_part():
    solution = solve(ROADS, scenario("15s+20%"))
    (order,) = orders_of(solution, 0, ROADS).orders
    assert (order.junction, order.expected_s, order.needed_s) == ("bridge", 105, 140)
    underway = units_at(ROADS, solution.scenario, solution.plans[0], 45)["Unit 1"]
    assert (underway.start, underway.delay) == ("inn", 10)


def test_a_simulation_may_spend_the_percent():
    solution = solve(ROADS, scenario("34%"), advise=False)
    lost, spare = (simulate(ROADS, solution, 0.1, samples=50, use_margin=used).mean for used in (False, True))
    assert lost < 0.8 < spare
    assert simulate(ROADS, solution, 0, samples=1).mean == 1
    assert replace(solution.scenario, margin=7).margin_percent == 34
