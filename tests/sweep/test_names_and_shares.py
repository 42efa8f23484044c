"""Names, objectives and likely shares, from a file of places to the table, the graph, the reports and the orders."""

import json
from dataclasses import replace

import pytest

from mlneigs import Attacker, InputError, Scenario, Unit, solve
from mlneigs.base.observer import SILENT
from mlneigs.report import write_sweep_report
from mlneigs.report.palette import GRADES
from mlneigs.sweep import sweep
from mlneigs.sweep.junction_lists import choose_places
from mlneigs.sweep.table import read_sweep
from tests.report.conftest import browser, visit  # noqa: F401
from tests.sweep.town import rows_of
from tests.town import town

NETWORK = town()
SCENARIO = Scenario(attacker=Attacker("c2"), units=[Unit("d2", delay=5)], exits=("a2", "e2"))
"""The unit can hold the eastern exit, but never the western one."""
MARKUP = "=<b>Bank</b>'})"
BANKS = f"Branch,Address\n{MARKUP},Avenue C & Street 2\nWest Bank,Avenue B & Street 2\n"


@pytest.fixture
def banks(tmp_path):
    (tmp_path / "banks.csv").write_text(BANKS)
    return tmp_path / "banks.csv"


def test_names_are_joined_at_one_junction_and_told_apart_between_two(tmp_path):
    rows = "name,place\nCoop,a1\nCoop,b1\nGold,c1\nSilver,c1\n,Avenue D & Street 1\n,e1\n,60.0,25.0\n"
    (tmp_path / "shops.csv").write_text(rows.replace("60.0,25.0", '"60.0,25.0"'))
    assert choose_places(NETWORK, tmp_path / "shops.csv", role="crime", seed=0, observer=SILENT).names == {
        "a1": "Coop (Avenue A & Street 1)",
        "b1": "Coop (Avenue B & Street 1)",
        "c1": "Gold / Silver",
        "d1": "Avenue D & Street 1",
    }


@pytest.mark.parametrize("options", [{}, {"time_limit": 0}, {"time_limit": 0, "advise": True}, {"objective": "likely"}])
def test_under_roadblocks_every_row_has_the_likely_share_of_a_solve(tmp_path, options):
    (row,) = sweep(NETWORK, SCENARIO, tmp_path / "s.csv", crimes=["c2"], workers=0, **options).cases.itertuples()
    assert row.lower == 0
    assert row.likely == pytest.approx(solve(NETWORK, SCENARIO).advice.likely.share, abs=0.02)
    assert row.likely > 0.3


def test_an_objective_is_recorded_and_not_mixed_with_another(tmp_path):
    out, near = tmp_path / "s.csv", replace(SCENARIO, units=[Unit("c1", speed=5, delay=5)])
    found = sweep(NETWORK, near, out, crimes=["c2"], objective="likely", workers=0)
    assert found.cases[["lower", "upper"]].to_numpy().tolist() == [[0, 0.5]]
    assert "for the objective likely" in read_sweep(out).summary()
    assert "Not proven" not in found.summary()
    with pytest.raises(InputError, match="another objective"):
        sweep(NETWORK, near, out, crimes=["c2"], workers=0)
    with pytest.raises(InputError, match="balanced is for roadblocks"):
        sweep(NETWORK, replace(near, horizon=60), tmp_path / "t.csv", objective="balanced", workers=0)


def test_names_reach_the_table_the_summary_the_figure_and_the_page(visit, banks, tmp_path):  # noqa: F811
    out = tmp_path / "s.csv"
    sweep(NETWORK, SCENARIO, out, crimes=["c2"], workers=0)
    sweep(NETWORK, SCENARIO, out, crimes=banks, workers=0)
    assert [row["name"] for row in rows_of(out)] == ["West Bank", f"'{MARKUP}"]
    assert json.loads((tmp_path / "s.csv.json").read_text())["format"] == 3
    found = read_sweep(out)
    west, middle = (f"0%, likely {share:.0%}" for share in found.cases["likely"])
    assert f"West Bank ({west})\n    {MARKUP} ({middle})" in found.summary()
    for name in ("s.svg", "s.html"):
        write_sweep_report(found, tmp_path / name, network=NETWORK)
    assert "West Bank" in (tmp_path / "s.svg").read_text()
    page = visit(tmp_path / "s.html")
    assert page.locator("button.place > *").all_inner_texts() == ["West Bank", west, MARKUP, middle]
    page.wait_for_function(
        """(colours) => {
          const canvas = document.getElementById("dots");
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          return colours.every((colour) => new Uint32Array(data.buffer).includes(colour));
        }""",
        arg=[
            int.from_bytes(bytes.fromhex(GRADES[grade][1:] + "ff"), "little")
            for grade in ("0%", list(GRADES)[2 + int(4 * found.cases["likely"][1])])
        ],
    )


def test_a_playbook_answers_by_name_with_the_next_longer_delay(cli, store, banks, tmp_path):
    sweep(NETWORK, SCENARIO, tmp_path / "s.csv", crimes=banks, delays=[0, 8, 9], workers=0, store=store)
    for ago, delay in (("0", 0), ("3s", 8)):
        orders = json.loads(cli("dispatch", "--crime", MARKUP.upper(), "--ago", ago, "--format", "json").out)
        assert f"for {MARKUP}. The cars must set off within 0:0{delay} of the crime." in orders["header"][0]
        assert (store.solution(orders["run"]).scenario.units[0].delay, orders["warnings"]) == (delay, [])
    assert "the longest delay that sweep" in cli("dispatch", "--crime", "West Bank", "--ago", "2m").err
    assert 'Did you mean "West Bank"' in cli("dispatch", "--crime", "Wets Bank").err
    assert "needs --crime" in cli("dispatch", "--ago", "2m").err
    assert set(store.query("weakest-places")["name"]) == {MARKUP, "West Bank"}
    assert "Avenue B & Street 2" in cli("query", "weakest-places").out
    assert "Avenue E & Street 2" in cli("query", "lottery", "--param", f"run={orders['run']}", "--format", "csv").out
    assert isinstance(json.loads(cli("query", "weakest-places", "--format", "json").out)[0]["streets"], list)
