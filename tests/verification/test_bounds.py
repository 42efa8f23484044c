"""On random lotteries, the checks of the bounds agree with brute force."""

import random
from dataclasses import replace

import pytest

from mlneigs.network import Source
from mlneigs.solution import Solution
from mlneigs.strategies import Plan, Route, Spread, Stay, Stop
from mlneigs.verification import verify
from tests import brute_force
from tests.tiny_games import tiny_game


def shares(rng, count):
    weights = [rng.random() for _ in range(count)]
    return [weight / sum(weights) for weight in weights]


def random_result(network, scenario, seed):
    """Draw lotteries, some with more plans than a machine word has bits, and give them their exact bounds."""
    rng = random.Random(seed)
    walks = [brute_force.all_walks(network, scenario, unit) for unit in scenario.units]
    plans = tuple(
        Plan(tuple(tuple(Stay(junction, tick, tick) for junction, tick in rng.choice(own)) for own in walks), share)
        for share in shares(rng, rng.choice((3, 20, 150)))
    )
    every, routes = brute_force.all_routes(network, scenario), []
    for share in shares(rng, 8):
        stops = tuple(Stop(*stop) for stop in rng.choice(every))
        may_spread = scenario.attacker.waits == "roads" and len(stops) > 1
        width = rng.randint(1, scenario.last_tick - stops[-1].tick + 1)
        routes.append(Route(stops, share, Spread(rng.randrange(1, len(stops)), width) if may_spread else None))
    return Solution(
        lower=brute_force.guarantee(network, scenario, plans),
        upper=brute_force.best_catch(network, scenario, routes),
        plans=plans,
        routes=tuple(routes),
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
