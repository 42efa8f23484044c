import json
import shlex
from pathlib import Path

import pytest

SCENARIO = Path("mlneigs-demo/robbery.toml")


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_suggestions_work(cli, out):
    *lines, _, pointer = out.split("Then try:\n")[1].splitlines()
    assert pointer.endswith(": mlneigs serve")
    assert len(lines) >= 2
    for line in lines:
        done = cli(*shlex.split(line, comments=True)[1:])
        assert done.status == 0, (line, done.err)


def test_the_demo_proves_a_real_lottery_and_keeps_edits_when_run_again(cli, store):
    done = cli("demo")
    result = json.loads(SCENARIO.with_suffix(".json").read_text())
    assert (done.status, result["status"], result["warnings"]) == (0, "optimal", [])
    assert 0 < result["lower"] < 1
    assert result["scenario"]["tactic"] == "roadblocks"
    assert "the paper's game" in done.out
    assert "Fabianinkatu & Yliopistonkatu" in done.out.partition("asked in Cypher")[2]
    assert "OpenStreetMap" in done.out
    assert SCENARIO.with_suffix(".html").stat().st_size > 10_000
    assert_suggestions_work(cli, done.out)

    SCENARIO.write_text(edited := SCENARIO.read_text().replace("Car 1", "Van"))
    assert "Van:" in cli("demo").out
    assert SCENARIO.read_text() == edited
    assert store.networks()["name"].tolist() == ["helsinki"]


def test_the_demo_carries_on_if_the_server_cannot_be_installed(cli, monkeypatch):
    Path("not-a-folder").touch()
    monkeypatch.setenv("MLNEIGS_CACHE", "not-a-folder")
    done = cli("demo")
    assert done.status == 0
    assert "Carrying on in memory" in done.err
    assert_suggestions_work(cli, done.out)
