"""From `traffic fit` to a response on its profile."""

import json
import os

import pandas as pd
import pytest

from mlneigs import InputError, read_traffic
from mlneigs.store import local_copies, profiles
from tests.fitting.drivers import town, tracks, true_seconds, written

CALL = ("--network", "town", "--crime", "3-3", "--unit", "0-0", "--exit", "0-1", "--traffic", "cars")
SCENARIO = 'network = "town"\ntraffic = "cars"\nexits = ["0-1"]\nmargin = 0\nattacker = { start = "3-3" }\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tracks(25), "cars.csv")
    return tmp_path


def test_a_fit_is_stored_without_its_tracks_and_a_response_starts_from_it(cli, store, folder, monkeypatch):
    monkeypatch.setattr(local_copies, "FEWEST_ROADS", 1)
    store.save_network(town(), "town")
    written(tracks(25, times=lambda hour: 0.6 * true_seconds(), seed=1), "blue.csv")
    done = cli("traffic", "fit", "cars.csv", "--siren", "blue.csv", "--out", "times.csv")
    assert 'Stored traffic "cars" for network "town"' in done.out, done.err
    profile = store.traffic("cars")
    assert profile.fingerprint == read_traffic("times.csv", store.network("town"))[0].fingerprint
    assert f"--margin {profile.learnt.margin_text} " in done.out
    kept = store.query("MATCH (n:Traffic|RoadTimes) UNWIND keys(n) AS key RETURN DISTINCT key")["key"]
    assert set(kept) == {*profiles.COLUMNS, *profile.roads, *profile.periods._fields, *profile.learnt._fields} - {
        "file",
        "road",
    } | {"mlneigs", "police"}

    def respond(*arguments):
        done = cli("respond", *arguments, "--effort", 0.05, "--out", "run.json")
        assert done.status == 0, done.err
        scenario = json.loads((folder / "run.json").read_text())["scenario"]
        return (scenario.get("margin"), scenario["attacker"]["speed"], scenario["units"][0]["speed"]), done.err

    margin, speed = profile.learnt.margin_text, profile.learnt.attacker_speed
    used, told = respond(*CALL, "--crime-time", "Monday 03:30")
    assert (used, f"recommends from GPS tracks: a margin of {margin}, " in told) == ((margin, speed, 1), True)
    assert "without data" not in told
    used, told = respond(*CALL, "--crime-time", "Monday 17:30", "--margin", 20, "--attacker-speed", 2)
    assert (used, told.count("(overridden)"), "without data for Monday at 17:30" in told) == ((20, 2, 1), 2, True)
    (folder / "call.toml").write_text(SCENARIO + 'units = [{ start = "0-0" }]')
    assert respond("call.toml")[0] == (None, speed, 1)
    (folder / "call.toml").write_text(SCENARIO.replace("margin = 0", "horizon = 600") + 'units = [{ start = "0-0" }]')
    assert respond("call.toml")[0] == (margin, speed, 1)
    reader, writer = os.pipe()
    with os.fdopen(reader):
        with os.fdopen(writer, "w") as pipe:
            pipe.write("call_sign,place\nAlfa,0-0\n")
        assert respond(*CALL, "--units", f"/dev/fd/{reader}")[0] == (margin, speed, 1)

    with monkeypatch.context() as patch:
        patch.setattr(profiles, "_fetched", lambda *_: pytest.fail("The local copy was not used."))
        assert store.traffic("cars").fingerprint == profile.fingerprint
    store.query("MATCH (t:Traffic)-->(r) SET t.margin = 99, r.police = [s IN r.police | 7]", write=True)
    edited = store.traffic("cars")
    assert (edited.learnt.margin, set(edited.police)) == (99, {7})
    store.query("MATCH (t:Traffic) SET t.margin = 'soon'", write=True)
    with pytest.raises(InputError, match='its margin is "soon"'):
        store.traffic("cars")


def test_a_network_file_needs_no_database(cli, folder):
    ends = [town().junctions.loc[town().roads[end], ["lon", "lat"]].to_numpy() for end in ("from", "to")]
    lines = [f"LINESTRING ({a} {b}, {c} {d})" for (a, b), (c, d) in zip(*ends, strict=True)]
    written(town().roads[["from", "to", "seconds"]].assign(geometry=lines, oneway=True), "town.csv")
    done = cli("traffic", "fit", "cars.csv", "--network", "town.csv", "--out", "times.csv")
    assert (done.status, done.out.splitlines()[-1]) == (0, "Wrote times.csv"), done.err
    assert len(pd.read_csv("times.csv")) == len(town().roads)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "No tracks are given"),
        (("cars.csv", "--siren", "none.csv"), "none.csv"),
        (("cars.csv", "--out", "cars.csv"), "would overwrite the tracks"),
        (("cars.csv", "--figure", "fit.html"), "End its name in .png"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(cli, folder, arguments, cause):
    done = cli("traffic", "fit", *arguments)
    assert (done.status, cause in done.err) == (2, True), done.err
