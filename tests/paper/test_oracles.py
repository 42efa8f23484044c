import itertools
import math
import random

import pytest

from examples.paper_oracles import LOTTERY, ROUTES, game_of, written
from mlneigs.certified import best_plan
from mlneigs.game import Game
from mlneigs.layers import build_layers
from mlneigs.paper.approx_do import approx_do
from mlneigs.paper.best_ao import best_ao
from mlneigs.paper.best_do import best_do
from mlneigs.paper.exact_ao import exact_ao
from mlneigs.scenario import Attacker, Scenario, Unit
from mlneigs.strategies import Plan, Route, Stay, Stop
from tests import brute_force
from tests.tiny_games import network_of, random_lotteries, tiny_game

SEEDS = [seed for seed in range(36) if brute_force.all_routes(*tiny_game(seed))]


def test_the_four_node_example_gives_the_papers_route():
    game = game_of("four-node")
    brute_force.assert_legal(game.network, game.scenario, LOTTERY)
    for layers in (None, build_layers(game, "full")):
        route, utility = exact_ao(game, LOTTERY, layers)
        assert (written(route.stops), utility) == ("0_1, 3_3, 5_4", 0)


def test_the_six_node_example_gives_the_papers_patrol_and_its_other_one_ties():
    game = game_of("six-node")
    (plan,) = approx_do(game, ROUTES)
    other = Plan(((Stay("6", 0, 0), Stay("3", 2, 2), Stay("5", 4, 6)),))
    brute_force.assert_legal(game.network, game.scenario, [plan, other], ROUTES)
    assert written(brute_force.walk_of(plan.units[0])) == "0_6, 2_3, 4_4, 5_5, 6_5"
    assert written(brute_force.walk_of(other.units[0])) == "0_6, 2_3, 4_5, 5_5, 6_5"
    assert all(patrol.catches(route) for patrol in (plan, other) for route in ROUTES)


def test_the_product_formula_counts_one_plan_twice():
    game = game_of("two-roads")
    plans = [
        Plan(((Stay("station", 0, 0), Stay(way, 2, 2), Stay(f"{way}-exit", 4, 6)),), 0.5) for way in ("north", "south")
    ]
    never = Game.build(game.network, Scenario(**{**vars(game.scenario), "attacker": Attacker("crime", waits="never")}))
    assert (exact_ao(never, plans)[1], best_ao(never, plans)[1]) == pytest.approx((0.75, 0.5))


@pytest.mark.parametrize("seed", SEEDS)
def test_each_oracle_does_what_brute_force_says(seed):
    network, scenario = tiny_game(seed)
    game = Game.build(network, scenario)
    plans, routes = random_lotteries(network, scenario, seed, plans=12, spread=False)

    def product(route):
        return 1 - math.prod(1 - p for p in brute_force.capture_probabilities(plans, [[state] for state in route]))

    shortest, utility = exact_ao(game, plans)
    assert (utility, product(shortest.stops)) == pytest.approx(
        [min(map(product, brute_force.all_routes(network, scenario)))] * 2
    )

    weakest, lower = best_ao(game, plans)
    assert lower == pytest.approx(brute_force.guarantee(network, scenario, plans))

    strongest, upper = best_do(game, routes)
    catch = sum(route.probability * strongest.catches(route) for route in routes)
    assert (upper, catch) == pytest.approx([brute_force.best_catch(network, scenario, routes)] * 2)

    patrols = approx_do(game, routes)
    for route in routes:
        assert any(plan.catches(route) for plan in patrols) == (brute_force.best_catch(network, scenario, [route]) > 0)
    brute_force.assert_legal(network, scenario, [strongest, *patrols], [shortest, weakest])


def reduction(variables, clauses):
    """The unit picks one literal of variable i at tick i. The route of a clause passes its literals at their ticks."""
    levels = [["source"], *([f"{i}", f"-{i}"] for i in range(1, variables + 1))]
    roads = [
        (*pair, 1, "police")
        for level, onward in itertools.pairwise(levels)
        for pair in itertools.product(level, onward)
    ]
    routes = []
    for clause in clauses:
        literals = [Stop(str(literal), abs(literal)) for literal in sorted(clause, key=abs)]
        routes.append(Route((Stop("crime", 0), *literals, Stop("exit", variables + 1)), 1 / len(clauses)))
        roads += [(tail.junction, head.junction, 1, "attacker") for tail, head in itertools.pairwise(routes[-1].stops)]
    scenario = Scenario(attacker=Attacker("crime"), units=(Unit("source"),), exits=("exit",), horizon=variables + 1)
    return Game.build(network_of(roads), scenario), routes


def test_the_exact_reply_covers_every_clause_just_when_the_formula_is_satisfiable():
    rng, seen = random.Random(0), []
    for size in range(14, 38, 2):
        clauses = [[rng.choice((i, -i)) for i in rng.sample(range(1, 5), 3)] for _ in range(size)]
        assignments = itertools.product(*((i, -i) for i in range(1, 5)))
        seen.append(any(all(set(clause) & set(true) for clause in clauses) for true in assignments))
        game, routes = reduction(4, clauses)
        for reply in (best_do, best_plan):
            plan, _ = reply(game, routes)
            assert all(plan.catches(route) for route in routes) == seen[-1]
    assert set(seen) == {True, False}
