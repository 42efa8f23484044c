"""On random lotteries, the checks of the bounds agree with brute force."""

from dataclasses import replace

import pytest

from mlneigs.network import Source
from mlneigs.solution import Solution
from mlneigs.verification import verify
from tests import brute_force
from tests.tiny_games import random_lotteries, tiny_game


def random_result(network, scenario, seed):
    """Draw lotteries, some with more plans than a machine word has bits, and give them their exact bounds."""
    plans, routes = random_lotteries(network, scenario, seed, plans=(3, 20, 150)[seed // 3 % 3])
    return Solution(
        lower=brute_force.guarantee(network, scenario, plans),
        upper=brute_force.best_catch(network, scenario, routes),
        plans=plans,
        routes=routes,
        best_route=None,
        method="random",
        status="stalled",
        seconds=0,
        scenario=scenario,
        source=Source(),
    )


@pytest.mark.parametrize("seed", range(90))
def test_exact_bounds_pass_and_shifted_ones_fail(seed):
    network, scenario = tiny_game(seed)
    if not brute_force.all_routes(network, scenario):
        scenario = replace(scenario, horizon=6 * scenario.tick)
    result = random_result(network, scenario, seed)

    def wrong(**changes):
        verdict = verify(network, scenario, replace(result, **changes))
        assert not verdict.unchecked
        return {check.part for check in verdict.checks if check.finding == "wrong"}

    assert wrong() == set()
    assert wrong(lower=result.lower + 1e-4, upper=result.upper - 1e-4) >= {"lower", "upper"}
    assert wrong(lower=result.lower - 1e-4, upper=1) - {"status"} == {"lower"}
