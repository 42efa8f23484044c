"""The console keeps the API that it was released with, and stores what that release left waiting."""

import shutil
from pathlib import Path

import pytest

from mlneigs.live.link import Link
from tests.console.consoles import serving
from tests.release.record import REQUIRED, keys_of, routes_of
from tests.release.recordings import ROADBLOCKS, assert_whole, recorded

pytestmark = pytest.mark.parametrize("release", [ROADBLOCKS])


def lost_keys(old, new):
    """Return the keys for which a request that once worked would now fail, or mean something else."""
    lost = [key for key, default in new.items() if key not in old and default == REQUIRED]
    return lost + [key for key, default in old.items() if key not in new or default not in (REQUIRED, new[key])]


def test_each_route_takes_the_same_keys_and_answers_with_all_that_it_did(old_store, login):
    with serving(login) as (client, _):
        routes = routes_of(client.ask("/openapi.json"))
        for route, keys in recorded("routes").items():
            assert lost_keys(keys, routes[route]) == [], route
        for request in recorded("requests"):
            answer = client.send(request["path"], request["body"])
            lost = set(request["keys"]) - keys_of(answer.body)
            assert (answer.status, lost) == (request["status"], set()), request["path"]


def test_what_waited_is_answered_and_stored_whole(old_store, login, home):
    waiting, (folder,) = recorded("waiting"), Path("console").iterdir()
    results = [recorded(str(path.with_suffix(""))) for path in sorted(folder.glob("*.run.json"))]
    assert [result["run"] for result in results] == [waiting["run"], waiting["replan"]]
    old_store.query("MATCH ()-[road:ROAD]->() SET road.seconds = 99", write=True)  # Only its own roads will do.
    assert Link(None).folder == home / folder
    shutil.copytree(folder, Link(login).folder)
    with serving(login) as (client, _):
        client.await_status(unstored=0)
        for result in results:
            assert_whole(client.ask(f"/api/runs/{result['run']}"), result)
    for result in results:
        assert_whole(old_store.solution(result["run"]).to_dict(), result)
    draws = old_store.query("dispatches", {"run": waiting["run"]})
    assert draws[["plan", "seed"]].to_numpy().tolist() == [[waiting["plan"], "2"]]
    assert old_store.query("chain", {"run": waiting["replan"]})["run"].tolist() == [waiting["run"], waiting["replan"]]
