"""Stations for the likely share, against exhaustive search with whole solves."""

import threading
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement

import pytest

from mlneigs import InputError, Observer, Scenario, Unit, solve
from mlneigs.sweep import likely_placing, place, station_tables
from mlneigs.sweep.likely_stations import StationTuning
from tests.sweep.town import rows_of, town, town_files

NETWORK, PATROLS = town(5)
SCENARIO = replace(PATROLS, horizon=None, units=(Unit("0_2", delay=3),) * 2)
CRIMES = {"2_2": 3, "3_1": 1}
CANDIDATES = ["4_1", "1_3", "3_4", "2_0"]
NOISE = 0.03
"""Between two samples of escapes."""


def placed(scenario=SCENARIO, **options):
    options = {"crimes": CRIMES, "candidates": CANDIDATES, "time_limit": 600, "workers": 0} | options
    return place(NETWORK, scenario, objective="likely", **options)


@cache
def solved(scenario):
    """Return the weighted mean likely share, from a solve for each crime."""
    moved = {crime: replace(scenario, attacker=replace(scenario.attacker, start=crime)) for crime in CRIMES}
    shares = {
        crime: solve(NETWORK, moved[crime], objective="likely", effort=0.2).advice.likely.share for crime in moved
    }
    return sum(shares[crime] * CRIMES[crime] for crime in CRIMES) / sum(CRIMES.values())


def at(stations):
    return solved(replace(SCENARIO, units=[replace(SCENARIO.units[0], start=start) for start in sorted(stations)]))


@pytest.mark.parametrize("few_choices", [0, 100], ids=["by moves", "by every choice"])
def test_it_finds_stations_as_good_as_exhaustive_search_does(monkeypatch, few_choices):
    monkeypatch.setattr(StationTuning, "few_choices", few_choices)
    found = placed(max_units=2)
    for units, option in enumerate(found.options, 1):
        best = max(map(at, combinations_with_replacement(found.candidates, units)))
        assert at(option.stations) == pytest.approx(best, abs=0.01)
        assert option.chosen.mean == pytest.approx(best, abs=NOISE)
        assert option.present.mean == pytest.approx(at(["0_2"] * units), abs=NOISE)
        assert option.chosen.mean > option.present.mean + NOISE
        assert option.exhaustive == bool(few_choices)


@pytest.mark.parametrize(
    "rules", [{"scene": 1}, {"reserve": 2}, {"longest_drive": 2, "margin": 1}, {"rules": "street"}]
)
def test_the_shares_are_those_of_solves_with_unlike_units_and_their_duties(rules):
    units = (Unit("2_3", delay=2), Unit("4_2", speed=2, delay=4), Unit("0_1", delay=1))
    found = placed(replace(SCENARIO, units=units, **rules), max_units=3)
    option = found.recommended()
    assert option.present.mean == pytest.approx(solved(found.scenario), abs=NOISE)
    assert option.chosen.mean == pytest.approx(solved(found.scenario_with(option)), abs=NOISE)


def test_ctrl_c_gives_the_best_stations_so_far():
    asked, told = threading.Event(), threading.Event()

    class Impatient(Observer):
        def step(self, label, done, total=None):
            if (label, done) == ("Choosing stations", 1):
                asked.set()
                told.wait()

        def is_cancelled(self):
            if asked.is_set():
                told.set()
            return told.is_set()

    found = placed(observer=Impatient(), max_units=9)
    assert found.is_interrupted
    assert "Interrupted: these are the best stations so far." in found.summary()
    assert found.recommended().chosen.mean > found.recommended().present.mean + NOISE


def test_ctrl_c_among_the_places_reports_those_that_are_ready():
    def interrupt(label, done, total=None):
        if (label, done) == ("Drawing escapes", 1):
            raise KeyboardInterrupt

    (observer := Observer()).step = interrupt
    assert "so far, for 1 of the 2 places" in placed(observer=observer).summary()


def test_an_effort_ends_the_search_and_repeats_its_answer_and_each_place_is_drawn_once(monkeypatch):
    drawn, draw = [], station_tables.two_samples
    monkeypatch.setattr(station_tables, "two_samples", lambda *given: drawn.append(given) or draw(*given))
    first, second = (placed(effort=0.005, candidates="all") for _ in range(2))
    assert first.options == second.options
    assert "Stopped by the limit" in first.summary()
    assert len(drawn) == 2 * len(CRIMES)


def test_the_command_names_places_and_stations_and_gives_each_gain(cli, tmp_path):
    (tmp_path / "banks.csv").write_text("name,junction\nOld Bank,2_2\n")
    (tmp_path / "depots.csv").write_text("name,junction\nEast Depot,4_3\n")
    files = {"--crimes": "banks.csv", "--candidates": "depots.csv", "--out": "units.csv", "--plot": "moved.toml"}
    options = [part for flag, name in files.items() for part in (flag, tmp_path / name)]
    command = ("place", town_files(tmp_path, 5), "--objective", "likely", "--workers", 0, "--time-limit", 600, *options)
    assert "Add --horizon none" in cli(*command).err
    done = cli(*command, "--horizon", "none", "--unit", "0_2", "--delay", 3)
    assert all(words in done.out for words in ("an estimate", "Old Bank", "to East Depot (4_3)"))
    one, two = ({key: float(row[key]) for key in ("chosen_mean", "gain")} for row in rows_of(tmp_path / "units.csv"))
    assert two["gain"] == pytest.approx(two["chosen_mean"] - one["chosen_mean"])
    assert [unit.start for unit in Scenario.from_toml(tmp_path / "moved.toml").units] == ["4_3"]


def test_more_drives_than_a_worker_can_hold_are_refused(monkeypatch):
    monkeypatch.setattr(likely_placing, "_MOST_DRIVES", 100)
    with pytest.raises(InputError, match=r"5 candidates are too many for this map\. Give up to 4"):
        placed()
