"""Roadblock runs in the graph, on a town whose answers can be checked by hand."""

import math
from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from mlneigs import Attacker, NoPosts, Scenario, Unit, solve
from tests.store.games import census, rows, town

WEST, EAST, HIGH = "=West <b>Road</b>", "East Road", "High Street"
LOTTERY = Scenario(
    attacker=Attacker("1"), units=(Unit("base", name="Car A"), Unit("island", name="Cut off")), exits=("east", "007")
)
SEAL = replace(
    LOTTERY,
    attacker=Attacker("1", wrong_way=0.1),
    units=(Unit("base", name="Car A", post="east"), Unit("base", name="Car B", speed=2), LOTTERY.units[1]),
    margin=1,
    posts=NoPosts(not_at=("2",)),
)


@pytest.mark.parametrize("scenario", [LOTTERY, SEAL, replace(SEAL, horizon=9, tactic="roadblocks")])
def test_a_run_is_read_back_whole_and_deleted_whole(store, database, scenario):
    solution = store.save(solve(town(), scenario))
    assert store.solution() == solution
    assert store.solution().advice.likely
    assert store.runs()["tactic"].tolist() == ["roadblocks"]
    run = store.query("MATCH (run:Run) RETURN run.horizon, run.last_tick, run.wrong_way")
    assert rows(run) == [(scenario.horizon, scenario.horizon, scenario.attacker.wrong_way)]
    store.delete_run(solution.run)
    assert set(census(database)) == {"Network", "Junction", "ROAD"}


def test_only_posts_guard_and_they_are_held_for_good(store):
    store.save(solve(town(), LOTTERY), layers="full")
    guarded = store.query(
        "MATCH (s:State) WHERE s.p > 0 RETURN s.junction, s.t, s.p, s.weight ORDER BY s.t, s.junction"
    )
    assert rows(guarded) == [(post, t, approx(0.5), approx(math.log(2))) for t in (2, 3) for post in ("007", "east")]
    assert rows(store.query("who-covers", {"junction": "base", "t": 0})) == []
    assert store.query("who-covers", {"junction": "east", "t": 9999})["unit"].tolist() == ["Car A"]
    assert store.query("coverage")["junction"].tolist() == ["007", "east"]
    assert sorted(store.query("lottery")["posts"]) == [["007", None], ["east", None]]
    assert store.query("routes")["caught"].tolist() == approx([0.5, 0.5])
    assert store.query("states-by-color")["p"].tolist() == approx([0, 0, 0.5] * 2)


@pytest.mark.parametrize(("layers", "states"), [("full", 8 * 4), ("auto", 6), ("played", 6), ("none", 0)])
def test_layers_without_a_horizon_end_with_the_last_escape(store, layers, states):
    store.save(solve(town(), LOTTERY), layers=layers)
    assert store.runs()["states"].tolist() == [states]
    assert len(store.query("within-cordon")) == 2


def test_a_scenario_without_a_horizon_is_expanded(store):
    store.expand(town(east=4), LOTTERY)
    states = store.query("MATCH (s:State) RETURN s.junction, collect(s.t) ORDER BY s.junction")
    assert [(junction, sorted(ticks)) for junction, ticks in rows(states)] == [
        ("007", [3, 4, 5]),
        ("1", [0]),
        ("2", [1, 2, 3]),
        ("east", [5]),
    ]


def test_named_queries_show_the_cordon(store):
    store.save(solve(town(), SEAL))
    assert rows(store.query("cordon").drop(columns=["lat", "lon"])) == [
        ("007", [WEST], 1, ["Car B"], 2, 2, 3),
        ("east", [EAST], 1, ["Car A"], 3, 3, 3),
    ]
    weakest = store.query("weakest-posts").drop(columns=["lat", "lon"])
    assert rows(weakest) == [("east", [EAST], 1, 0, 3), ("007", [WEST], 1, 1, 3)]
    within = store.query("within-cordon").drop(columns=["lat", "lon"])
    assert rows(within) == [("1", [HIGH], 0), ("2", [WEST, EAST, HIGH], 1)]
    assert store.query("within-cordon", {"within": 0.5})["junction"].tolist() == ["1"]


def test_a_post_that_he_can_pass_before_it_is_manned_is_the_weakest(store):
    late = replace(SEAL, units=(replace(SEAL.units[0], delay=4), replace(SEAL.units[1], post="007")))
    store.save(solve(town(), late))
    assert rows(store.query("weakest-posts", {"limit": 1}))[0][:5] == ("east", [EAST], 0, -4, 3)
    assert "east" in store.query("within-cordon")["junction"].tolist()


def test_runs_of_two_tactics_are_listed_and_compared(store, cli):
    store.save(solve(town(), replace(LOTTERY, horizon=6)))
    store.save(solve(town(), SEAL))
    listed, compared = cli("runs").out, cli("runs", "diff").out
    assert listed.index("roadblocks") < listed.index("patrols")
    assert ["tactic", "patrols", "roadblocks"] in [line.split() for line in compared.splitlines()]
    assert "+0.5000" in compared
