"""What a reader records beside the roads survives the database."""

from dataclasses import replace

from mlneigs import Network, Solution, evaluate, solve
from mlneigs.store import sweeps
from mlneigs.sweep.sweeping import sweep
from mlneigs.sweep.table import read_sweep
from tests.store.games import SCENARIO, town

WARNING = "The network is doubtful."


def test_source_ids_come_back_and_change_no_fingerprint(store):
    plain = town()
    chains = [(2**40, 7, -3), *[None] * (len(plain.roads) - 1)]
    roads = plain.roads.assign(source_id=[f"00{row}" if row < 2 else "" for row in plain.roads.index], osm_nodes=chains)
    store.save_network(Network.from_frames(roads, plain.junctions), "town")
    back = store.network("town")
    assert dict(zip(back.roads["source_id"], back.roads["osm_nodes"], strict=True)) == {
        "000": (2**40, 7, -3),
        "001": None,
        "": None,
    }
    assert back.fingerprint == plain.fingerprint


def test_a_failed_check_is_repeated_beside_every_guarantee(store, tmp_path):
    store.save_network(replace(town(), source=replace(town().source, warnings=(WARNING,))), "town")
    scenario = replace(SCENARIO, units=SCENARIO.units[:1])
    (tmp_path / "posts.toml").write_text('[[plans]]\nposts = ["east"]')
    network = store.neighbourhood("town", scenario)
    solve(network, scenario, advise=False).to_json(tmp_path / "a.json")
    again = Solution.from_json(tmp_path / "a.json")
    assert again.warnings == again.source.warnings == (WARNING,)
    assert WARNING in evaluate(network, scenario, tmp_path / "posts.toml").warnings
    swept = sweep(store.network("town"), scenario, tmp_path / "a.csv", crimes=["1"], workers=0, store=store)
    assert WARNING in read_sweep(tmp_path / "a.csv").summary()
    assert WARNING in sweeps.read(store.database, sweeps.find(store.database, swept.id)).summary()
