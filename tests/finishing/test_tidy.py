import pytest

from mlneigs import Attacker, Scenario, Unit, solve, verify
from mlneigs.base.deadline import Deadline
from mlneigs.certified import best_route
from mlneigs.finishing.tidy import tidied
from mlneigs.generate import grid_game
from mlneigs.method import Outcome
from mlneigs.solving import prepare
from mlneigs.strategies import Plan, drive
from tests.tiny_games import network_of


def tidy(plans, deadline=None):
    """Tidy plans, each a probability and the calls of two units, on a fork whose police may also visit a cafe."""
    roads = [("crime", "east", 5), ("crime", "west", 5)]
    roads += [(*ends, 1, "police") for end in ("east", "west", "cafe") for ends in (("base", end), (end, "base"))]
    units = (Unit("base"), Unit("base"))
    scenario = Scenario(attacker=Attacker("crime"), units=units, exits=("east", "west"), horizon=9)
    game = prepare(network_of(roads), scenario)
    lottery = tuple(
        Plan(tuple(drive(game, u, [(game.numbers[j], t) for j, t in calls]) for u, calls in enumerate(each)), share)
        for share, *each in plans
    )
    route, lower = best_route(game, lottery)
    outcome = Outcome(lower=lower, upper=1, plans=lottery, routes=(), best_route=route)
    result = tidied(game, outcome, deadline or Deadline())
    assert result.lower == pytest.approx(best_route(game, result.plans)[1])
    assert result.lower >= lower - 1e-9
    return [(plan.probability, *([stay.junction for stay in stays] for stays in plan.units)) for plan in result.plans]


def test_a_detour_and_a_useless_trip_are_dropped():
    plans = [(0.5, [("cafe", 1), (side, 9)], [("cafe", 9)]) for side in ("east", "west")]
    assert tidy(plans) == [(0.5, ["base", "east"], ["base"]), (0.5, ["base", "west"], ["base"])]


def test_plans_that_only_swap_units_are_merged():
    plans = [(0.7, [("east", 9)], [("west", 9)]), (0.3, [("west", 9)], [("east", 9)])]
    assert tidy(plans) == [(1.0, ["base", "east"], ["base", "west"])]


def test_with_no_time_left_the_plans_stay_as_they_are():
    assert tidy([(1.0, [("cafe", 9)], [])], Deadline(0)) == [(1.0, ["base", "cafe"], ["base"])]


@pytest.mark.parametrize(("seed", "waits"), [(0, "roads"), (1, "junctions"), (2, "never"), (3, "roads")])
def test_on_a_grid_tidying_keeps_the_guarantee_and_adds_no_plans(seed, waits):
    network, scenario = grid_game(6, units=2, exits=5, seed=seed, waits=waits)
    raw, neat = (solve(network, scenario, threads=1, advise=advise) for advise in (False, True))
    assert neat.lower >= raw.lower - 1e-9
    assert len(neat.plans) <= len(raw.plans)
    assert verify(network, scenario, neat)
