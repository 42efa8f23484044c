from dataclasses import replace

from mlneigs import Attacker, Ring, RoadChange, Scenario, Unit, solve
from mlneigs.game.slips import slips
from tests.tiny_games import network_of

ROADS = [("crime", "bend", 100), ("bend", "exit", 30), ("base", "exit", 5)]
SCENARIO = Scenario(attacker=Attacker("crime"), units=(Unit("base"),), exits=("exit",), horizon="1:00")


def test_a_short_horizon_is_told_with_the_fastest_escape():
    solution = solve(network_of(ROADS), SCENARIO)
    assert "horizon of 1:00 is shorter than the fastest escape, which takes 2:10" in solution.warnings[0]
    assert "needed" not in solution.summary()


def test_no_horizon_is_blamed_where_no_road_leads_out():
    closed = replace(SCENARIO, changes=(RoadChange(closed=True, road=("bend", "exit")),))
    assert "however long the horizon" in solve(network_of(ROADS), closed).warnings[0]


def test_a_tiny_ring_and_speeds_in_place_of_factors_are_pointed_out():
    fast = replace(SCENARIO, attacker=Attacker("crime", speed=80), units=(Unit("base", 60, name="A1"),) * 3)
    ring, offender, units = slips(fast, Ring(2))
    assert "write 2km" in ring
    assert "80 times as fast" in offender
    assert units.startswith("The speed of A1 and 2 other units is a factor")
    assert not list(slips(SCENARIO, replace(SCENARIO, exits=Ring("2km")).exits))
