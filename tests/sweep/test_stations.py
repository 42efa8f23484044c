import random
from dataclasses import replace
from functools import cache
from itertools import product

import pytest

from mlneigs import Observer, Scenario
from mlneigs.sweep.placing import place
from mlneigs.sweep.station_search import best_stations, every_choice
from tests.sweep.town import rows_of, single_solve, town, town_files

NETWORK, SCENARIO = town()
CRIMES = {"1_1": 3, "3_1": 1}
CANDIDATES = ["1_0", "0_2", "2_0", "2_3", "3_3"]
EXACT = {"time_limit": 600, "workers": 0}


@cache
def guarantee(stations):
    """Return the mean and the worst value, from single solves."""
    units = tuple(replace(unit, start=station) for unit, station in zip(SCENARIO.units, stations, strict=False))
    values = {crime: single_solve(NETWORK, replace(SCENARIO, units=units), crime).lower for crime in CRIMES}
    return {"mean": sum(values[crime] * CRIMES[crime] for crime in CRIMES) / 4, "worst": min(values.values())}


@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_it_matches_exhaustive_search_and_compares_with_the_present_stations(objective):
    found = place(NETWORK, SCENARIO, crimes=CRIMES, candidates=CANDIDATES, max_units=2, objective=objective, **EXACT)
    for units, option in enumerate(found.options, 1):
        best = max(guarantee(stations)[objective] for stations in product(found.candidates, repeat=units))
        assert getattr(option.chosen, objective) == pytest.approx(best, abs=1e-5)
        assert option.chosen._asdict() == pytest.approx(guarantee(option.stations), abs=1e-5)
        assert option.present._asdict() == pytest.approx(guarantee(("2_2", "1_2")[:units]), abs=1e-5)
    assert found.options[-1].chosen.mean > 0
    assert [option.exhaustive for option in found.options] == [True, False]


def test_one_task_counts_all_the_solves_towards_an_estimated_total():
    steps, observer = [], Observer()
    observer.step = lambda label, done, total=None: steps.append((label, done, total))
    found = place(NETWORK, SCENARIO, crimes=CRIMES, candidates=CANDIDATES[:2], max_units=2, observer=observer, **EXACT)
    labels, dones, totals = zip(*(step for step in steps if "places" not in step[0]), strict=True)
    assert (len(set(labels)), dones[0], list(dones)) == (1, 0, sorted(dones))
    assert dones[-1] == totals[-1] == found.solves
    assert found.solves <= totals[0] <= 2 * found.solves


def test_every_choice_lists_each_game_once():
    assert sorted(map("".join, every_choice("xyx", "ab"))) == ["aaa", "aab", "aba", "abb", "bab", "bbb"]


@pytest.mark.parametrize("seed", range(20))
def test_on_any_scores_the_search_is_no_worse_than_the_present_and_no_single_move_helps(seed):
    rng, candidates, present = random.Random(seed), list("abcdefg"), ("a", "b", "c")
    scores = {stations: (rng.randrange(50),) for stations in product(candidates, repeat=3)}
    stations, exhaustive = best_stations(lambda many: [scores[s] for s in many], "xyz", candidates, present, ("d", "e"))
    neighbours = [other for other in scores if sum(map(str.__ne__, other, stations)) == 1]
    assert not exhaustive
    assert scores[stations] >= max(scores[other] for other in (present, *neighbours))


def test_units_do_not_move_for_nothing():
    assert best_stations(lambda many: [(1,)] * len(many), "xx", list("abc"), ("c", "b"), ("a",)).stations == ("c", "b")


def test_the_command_says_that_it_is_a_heuristic_and_writes_table_plot_and_scenario(cli, tmp_path):
    files = [tmp_path / name for name in ("units.csv", "units.svg", "moved.toml")]
    outs = [part for file in files for part in ("--out", file)]
    status, out, _ = cli(
        "place", town_files(tmp_path), "--candidates", 1, "--target", 0.5, "--workers", 0, "--time-limit", 600, *outs
    )
    assert status == 0
    assert all(words in out for words in ("heuristic", "present stations", "A mean of 50% is reached with"))
    means = [float(row["chosen_mean"]) for row in rows_of(files[0])]
    assert (len(means), means) == (3, sorted(means))
    assert "<svg" in files[1].read_text()
    moved = Scenario.from_toml(files[2])
    assert single_solve(NETWORK, moved, "1_1").lower == pytest.approx(next(mean for mean in means if mean >= 0.5))


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--target", "90"], "--target"), (["--max-units", "0"], "units"), (["--out", "a.x"], ".png")],
)
def test_a_bad_option_is_refused_before_any_solve(cli, tmp_path, options, words):
    status, _, err = cli("place", town_files(tmp_path), *options)
    assert (status, words in err) == (2, True)
