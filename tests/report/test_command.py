"""`mlneigs report`, after real solves."""

import html

import pytest

from mlneigs import Solution
from mlneigs.result.summary import guarantee
from tests.report import town


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town.town().roads[["from", "to", "seconds"]].to_csv("town.csv", index=False)
    text = 'network = "town.csv"\nhorizon = 20\nexits = ["west", "far"]\nattacker.start = "crime"\n'
    (tmp_path / "town.toml").write_text(f'{text}units = [{{ start = "depot", speed = 2 }}]\n')
    return "town.toml"


def page_text(folder):
    return html.unescape((folder / "page.html").read_text("utf-8"))


def test_a_result_file_is_reported_without_a_database_and_changed_roads_are_told(cli, scenario, tmp_path, home):
    assert cli("solve", scenario, "--no-db", "--out", "result.json").status == 0
    done = cli("report", "result.json", "--out", "page.html")
    assert (done.status, done.out) == (0, "")
    assert guarantee(Solution.from_json("result.json")) in page_text(tmp_path)
    assert "have changed" not in done.err
    with (tmp_path / "town.csv").open("a") as roads:
        roads.write("depot,far,1\n")
    assert "have changed" in cli("report", "result.json", "--out", "page.html").err
    assert not home.exists()


def test_the_latest_stored_run_is_the_default(cli, scenario, tmp_path, database):
    assert cli("solve", scenario, "--out", "result.json").status == 0
    assert cli("report", "--out", "page.html").status == 0
    assert Solution.from_json("result.json").run in page_text(tmp_path)


def test_a_sweep_is_reported_from_its_table(cli, scenario, tmp_path):
    assert cli("sweep", scenario, "--crimes", "all", "--workers", "0", "--no-db", "--out", "sweep.csv").status == 0
    assert cli("report", "sweep.csv", "--out", "page.html").status == 0
    assert "Crime places by guarantee" in page_text(tmp_path)


def test_an_unknown_suffix_is_refused_before_a_database_is_started(cli, tmp_path, home):
    refused = cli("report", "--out", tmp_path / "page.docx")
    assert refused.status == 2
    assert ".geojson" in refused.err
    assert not home.exists()
