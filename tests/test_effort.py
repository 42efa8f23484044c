"""With an effort, one seed gives one answer, whatever the clock says."""

import itertools
import time
from dataclasses import replace

import pytest

from mlneigs import InputError, Ring, Solution, simulate, solve, verify
from mlneigs.generate import grid_game
from tests.tiny_games import fork_game


def open_game(**keys):
    """Return a game that a tenth of a second does not close."""
    network, scenario = grid_game(14, units=5, exits=18, seed=4)
    return network, replace(scenario, **keys)


def answer(solution):
    bounds = [row[1:] for row in solution.history]
    return replace(solution, run="", seconds=0, history=()), bounds


@pytest.fixture
def busy_machine(monkeypatch):
    """Return a function after which a minute passes whenever anything looks at the clock."""
    return lambda: monkeypatch.setattr(time, "perf_counter", itertools.count(time.perf_counter(), 60).__next__)


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ({}, {}),
        ({}, {"max_plans": 2}),
        ({}, {"method": "mln"}),
        ({"tactic": "roadblocks"}, {}),
        ({"tactic": "roadblocks"}, {"max_plans": 2}),
        ({"tactic": "roadblocks"}, {"objective": "likely"}),
        ({"tactic": "roadblocks", "variation": 0.2}, {}),
        ({"horizon": None, "exits": Ring("auto")}, {}),
    ],
)
def test_a_solve_is_the_same_on_a_busy_machine_and_on_more_cores(busy_machine, keys, options):
    calm = solve(*open_game(**keys), effort=0.2, seed=1, threads=1, **options)
    busy_machine()
    busy = solve(*open_game(**keys), effort=0.2, seed=1, threads=4, time_limit=0, **options)
    assert answer(busy) == answer(calm)


def test_more_effort_narrows_the_gap():
    little, more = (solve(*open_game(), effort=effort, advise=False) for effort in (0.02, 1))
    assert little.status == "time_limit"
    assert "The effort ended the search" in little.summary()
    assert more.upper - more.lower < little.upper - little.lower


def test_simulating_and_verifying_stop_by_effort_too(busy_machine):
    network, scenario = open_game(tactic="roadblocks")
    solution = solve(network, scenario, effort=0.2, advise=False)
    calm = simulate(network, solution, 0.2, effort=0.02)
    busy_machine()
    assert simulate(network, solution, 0.2, effort=0.02) == calm
    assert 1 < calm.samples < 1000
    assert verify(network, scenario, solution, effort=5).unchecked == []
    assert verify(network, scenario, solution, effort=0).unchecked != []


@pytest.mark.parametrize(
    ("options", "recorded"),
    [
        ({"seed": 7, "threads": 3, "time_limit": 5}, (7, 3, 5, None, None)),
        ({"effort": 2, "threads": 3, "max_plans": 4}, (0, 1, None, 2, 4)),
        ({"time_limit": float("inf"), "threads": 1}, (0, 1, None, None, None)),
    ],
)
def test_a_result_records_the_seed_the_threads_and_the_limits_that_were_in_force(options, recorded):
    solution = solve(*fork_game(), **options)
    document = solution.to_dict()
    assert tuple(document[key] for key in ("seed", "threads", "time_limit", "effort", "max_plans")) == recorded
    assert Solution.from_dict(document) == solution


@pytest.mark.parametrize("effort", [-1, float("nan"), float("inf"), "much"])
def test_a_senseless_effort_is_refused(effort):
    with pytest.raises(InputError, match="effort"):
        solve(*fork_game(), effort=effort)
