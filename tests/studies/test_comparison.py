import csv
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from mlneigs import Scenario
from mlneigs.generate import grid_network
from mlneigs.paper.experiment import paper_cases, scarce_cases

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(EXAMPLES, tmp_path / "examples"))


def read_rows(path):
    return list(csv.reader(path.read_text().splitlines()))


def test_compare_writes_a_row_per_scenario_and_method_and_draws_both_figures(cli, folder):
    odd = (folder / "two-roads.toml").rename(folder / "=two $roads$.toml")
    result = cli("compare", odd, folder / "six-node.toml", "--out", folder / "rows.csv", "--figure", folder / "f.svg")
    header, *rows = read_rows(folder / "rows.csv")
    assert (result.status, header) == (0, ["scenario", "method", "status", "lower", "upper", "seconds"])
    assert [row[:2] for row in rows] == [
        [name, method] for name in ("'=two $roads$.toml", "six-node.toml") for method in ("certified", "mln", "milp")
    ]
    assert [float(row[3]) for row in rows if row[1] != "mln"] == pytest.approx([0.5, 0.5, 1, 1])
    assert "product_utility" in result.out
    assert all(text in (folder / "f.svg").read_text() for text in ("Run time by case", "Utility by case", "$roads$"))


def test_a_method_that_refuses_a_case_leaves_the_other_rows(cli, folder):
    scenario = Scenario.from_toml(folder / "two-roads.toml")
    replace(scenario, horizon=900_000).to_toml(folder / "long.toml")
    result = cli("compare", folder / "long.toml", "--methods", "milp,certified", "--out", folder / "rows.csv")
    assert [row[1:4] for row in read_rows(folder / "rows.csv")[1:]] == [
        ["milp", "refused", ""],
        ["certified", "optimal", "0.5"],
    ]
    assert "Set tick" in result.err


@pytest.mark.parametrize("option", [("--methods", "mlm"), ("--figure", "f.gif"), ("missing.toml",), ("bad.toml",)])
def test_bad_input_is_refused_before_any_solve(cli, folder, option, monkeypatch):
    monkeypatch.chdir(folder)
    Path("bad.toml").write_text(Path("six-node.toml").read_text().replace('"6"', '"66"'))
    result = cli("compare", "six-node.toml", *option, "--out", "rows.csv")
    assert (result.status, result.out, Path("rows.csv").exists()) == (2, "", False)
    assert "Comparing" not in result.err


def test_the_experiment_follows_the_papers_design_and_adds_scarce_cases():
    network = grid_network(8)
    paper, scarce = ([case.scenario for case in draw(network, count=6)] for draw in (paper_cases, scarce_cases))
    assert {(len(scenario.units), scenario.exits) for scenario in paper} == {(4, paper[0].exits)}
    assert len(paper[0].exits) == 2
    assert len({(scenario.attacker, scenario.horizon) for scenario in paper}) == 6
    assert all(len(scenario.units) < len(scenario.exits) for scenario in scarce)
    assert paper == [case.scenario for case in paper_cases(network, count=6)]
