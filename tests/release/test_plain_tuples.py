"""The manual gives stays and stops as plain tuples."""

import pandas as pd
import pytest

from mlneigs import Attacker, InputError, Network, Plan, Route, Scenario, Unit, evaluate

ROADS = [("bank", "east", 20), ("bank", "west", 20), ("base", "east", 10), ("base", "west", 10)]
FORK = Network.from_frames(pd.DataFrame(ROADS, columns=["from", "to", "seconds"]))
RAID = Scenario(attacker=Attacker("bank"), units=[Unit("base")], exits=["east", "west"], horizon=60)


def holding(exit_, t_in=10, probability=0.5):
    return Plan(units=[[("base", 0, 0), (exit_, t_in, 60)]], probability=probability)


def test_a_plan_of_tuples_catches_a_route_of_tuples():
    route = Route(stops=[("bank", 0), ["east", 20]])
    assert (holding("east").catches(route), holding("west").catches(route)) == (1, 0)
    assert holding("east", 22).catches(Route(route.stops, spread=(1, 4))) == 0.5
    assert (holding("east").units[0][1].t_in, route.stops[1].junction) == (10, "east")
    assert len({holding("east"), holding("east"), route}) == 2


def test_plans_of_tuples_are_evaluated_and_checked():
    solution = evaluate(FORK, RAID, [holding("east"), holding("west")])
    assert solution.lower == 0.5
    assert solution.to_dict()["plans"][0]["units"] == [[["base", 0, 0], ["east", 10, 60]]]
    with pytest.raises(InputError, match="east"):
        evaluate(FORK, RAID, [holding("east", 5, probability=1)])
