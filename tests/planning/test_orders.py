import random
from dataclasses import replace

import pytest

from mlneigs import Attacker, InputError, Plan, Scenario, Unit, solve
from mlneigs.planning.orders import draw, orders_text
from mlneigs.strategies import drive
from tests.tiny_games import fork_game
from tests.town import town


def lopsided(first, second):
    solution = solve(*fork_game())
    return replace(solution, plans=(Plan(solution.plans[0].units, first), Plan(solution.plans[1].units, second)))


def test_seeded_draws_repeat_and_follow_the_probabilities():
    solution = lopsided(0.8, 0.2)
    draws = [draw(solution, seed=seed) for seed in range(2000)]
    assert draws == [draw(solution, seed=seed) for seed in range(2000)]
    assert sum(draws) / 2000 == pytest.approx(0.2, abs=0.03)


def test_a_draw_without_a_seed_does_not_follow_the_shared_generator():
    solution, series = lopsided(0.5, 0.5), []
    for _ in range(2):
        random.seed(0)
        series.append([draw(solution) for _ in range(80)])
    assert series[0] != series[1]


def test_what_is_no_lottery_is_not_drawn_from():
    with pytest.raises(InputError, match="adds up to 1"):
        draw(lopsided(0.5, 0.1))


def test_orders_give_streets_times_and_stays():
    units = [Unit("a0", delay=5, name="Car"), Unit("e4"), Unit("e4", delay=500)]
    solution = solve(town(), Scenario(attacker=Attacker("c2"), units=units, exits=["e0"], horizon=120))
    game = solution.game
    calls = [[(game.numbers["a2"], 40), (game.numbers["b2"], 120)], [], []]
    plan = Plan(tuple(drive(game, unit, each) for unit, each in enumerate(calls)))
    assert orders_text(replace(solution, plans=(plan,)), 0, town()).splitlines()[3:] == [
        "Car",
        "  0:05  Start at Avenue A & Street 0 (a0).",
        "  0:05  Take Avenue A to Street 2 (a2).",
        "  0:25  Be at Avenue A & Street 2 (a2). Stay for 0:15, until 0:40.",
        "  0:40  Take Street 2 to Avenue B (b2).",
        "  0:50  Be at Avenue B & Street 2 (b2). Stay for 1:10, until 2:00, the end.",
        "",
        "Unit 2",
        "  0:00  Start at Avenue E & Street 4 (e4). Stay for 2:00, until 2:00, the end.",
        "",
        "Unit 3",
        "  No orders: not available within the horizon.",
    ]
