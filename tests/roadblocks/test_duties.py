"""The scene, the reserve and the longest drive, against enumeration."""

import math
import random
from dataclasses import replace

import pytest

from mlneigs import InputError, Scenario, Unit, solve, verify
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks
from tests.star import posts, star

THREE_WAYS = {"a": (100, 10), "b": (100, 20), "c": (100, 60)}


class WithDuties(BruteForce):
    def _choices(self, network, unit):
        scenario, choices = self.scenario, super()._choices(network, unit)
        appears = math.ceil((unit.delay + scenario.margin) / scenario.tick - 1e-9)
        last = appears + (scenario.longest_drive or math.inf) / scenario.tick + 1e-9
        return choices if unit.post else [choice for choice in choices if not choice or choice[1] <= last]

    def plans(self):
        units, reserve = self.scenario.units, self.scenario.reserve
        free = [index for index, unit in enumerate(units) if unit.post is None]
        least = min(reserve, len(free))
        return (plan for plan in super().plans() if sum(plan[index] is None for index in free) >= least)


def test_both_bounds_are_those_of_enumeration():
    lowered = 0
    for seed in range(700, 730):
        (network, plain), rng = tiny_roadblocks(seed), random.Random(seed)
        scenario = replace(plain, reserve=rng.choice((0, 1, 1)), longest_drive=rng.choice((None, 1, 3)))
        truth, found = WithDuties(network, scenario), solve(network, scenario, threads=1)
        if truth.routes:
            assert (found.lower, found.upper) == pytest.approx((truth.value(),) * 2, abs=1e-6), seed
            held = [tuple(stays[-1][:2] if stays else None for stays in plan.units) for plan in found.plans]
            assert set(held) <= set(truth.plans()), seed
            assert verify(network, scenario, found), seed
            lowered += found.lower < BruteForce(network, plain).value() - 1e-6
    assert lowered >= 4


@pytest.mark.parametrize("objective", ["guarantee", "likely", "balanced"])
@pytest.mark.parametrize("max_plans", [None, 2])
def test_every_plan_keeps_the_reserve(objective, max_plans):
    found = solve(*star(THREE_WAYS, 3, reserve=1), objective=objective, max_plans=max_plans)
    assert {plan.count(None) for plan in posts(found)} == {1}


@pytest.mark.parametrize("duty", [{"reserve": 1}, {"longest_drive": "30s"}])
def test_verify_finds_plans_that_break_a_duty(duty):
    network, scenario = star(THREE_WAYS, 3)
    assert verify(network, replace(scenario, **duty), solve(network, scenario)).problems


def test_the_keys_are_kept_in_files_and_need_format_3():
    _, scenario = star(THREE_WAYS, 3, scene=1, reserve=1, longest_drive="8m", informed=0.25, least_gain=0.02)
    assert Scenario.from_dict(scenario.to_dict()) == scenario
    assert (scenario.longest_drive, scenario.format, star(THREE_WAYS)[1].format) == (480, 3, 2)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"scene": -1}, "scene"),
        ({"reserve": 1.5}, "reserve"),
        ({"longest_drive": 0}, "longest_drive"),
        ({"least_gain": 2}, "least_gain"),
        ({"reserve": 1, "horizon": 60}, "reserve is for roadblocks"),
    ],
)
def test_bad_values_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        star(THREE_WAYS, [Unit("base")], **keys)
