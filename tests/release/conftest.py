"""A copy of each release's files, and its graph in the shared server."""

import shutil
from pathlib import Path

import pytest

from mlneigs import Store
from tests.release.record import FOLDER, replace_in_files
from tests.release.recordings import RELEASES, folder_of, recorded
from tests.servers import run_cypher

RESTORE = """
UNWIND $nodes AS node CREATE (n:$(node.labels)) SET n = node.properties
FOREACH (key IN keys(node.times) | SET n[key] = datetime(node.times[key]))
WITH collect(n) AS nodes
UNWIND $links AS link WITH link, nodes[link.tail] AS tail, nodes[link.head] AS head
CREATE (tail)-[r:$(link.type)]->(head) SET r = link.properties"""


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def in_a_copy(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(folder_of(release), tmp_path / "copy"))
    replace_in_files(FOLDER, Path.cwd().as_posix())


@pytest.fixture
def old_store(in_a_copy, database):
    graph = recorded("graph")
    run_cypher(database, RESTORE, nodes=[n for n in graph if "labels" in n], links=[r for r in graph if "type" in r])
    with Store.connect(database) as store:
        yield store
