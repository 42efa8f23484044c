import math
from dataclasses import replace

import pytest

from mlneigs import solve
from mlneigs.base.wording import clock, percent
from mlneigs.result.summary import guarantee, proof
from tests.tiny_games import fork_game


def test_a_bound_is_never_rounded_to_more_than_is_proven():
    assert (percent(2 / 3, math.floor), percent(1 / 3, math.ceil), percent(0.99999, math.floor)) == (
        "66.6%",
        "33.4%",
        "99.9%",
    )
    assert (percent(0.5 - 1e-12, math.floor), percent(0.0002)) == ("50%", "0.02%")


@pytest.mark.parametrize(
    ("seconds", "text"), [(0, "0:00"), (10, "0:10"), (600, "10:00"), (61.5, "1:01.5"), (0.1 * 3, "0:00.3")]
)
def test_times_read_like_a_stopwatch(seconds, text):
    assert clock(seconds) == text


def test_the_summary_says_what_is_guaranteed_and_where_the_units_go():
    summary = solve(*fork_game()).summary()
    assert "at least 50%.\nThat is proven optimal" in summary
    assert "Unit 1: holds junction east from 0:02" in summary
    assert "nearest exits guarantees 0%" in summary


@pytest.mark.parametrize("status", ["time_limit", "interrupted", "stalled"])
def test_an_open_gap_is_never_called_optimal(status):
    solution = replace(solve(*fork_game()), status=status, lower=0.0, upper=0.8)
    assert "more than 80%" in proof(solution)
    assert "optimal" not in proof(solution)
    assert guarantee(solution).startswith("Nothing is guaranteed")


def test_an_interrupted_solve_says_what_it_has_left_out():
    solution = replace(solve(*fork_game(), advise=False), status="interrupted")
    assert "cost of lateness was not worked out" in solution.summary()
