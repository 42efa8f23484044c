"""`sweep` and `place` take the options with which `solve` overrides a scenario."""

from pathlib import Path

import pandas as pd
import pytest

SCENARIO = Path(__file__).parents[2] / "examples" / "two-roads.toml"
QUICKLY = ("--no-db", "--workers", 0)
CASES = [
    ((), 0.5),
    (("--exit", "north-exit"), 1),
    (("--unit", "station", "--unit", "station"), 1),
    (("--unit-speed", 0.1), 0),
]


@pytest.mark.parametrize(("options", "value"), CASES)
def test_sweep_solves_the_scenario_as_overridden(cli, tmp_path, options, value):
    done = cli("sweep", SCENARIO, "--out", tmp_path / "sweep.csv", *QUICKLY, *options)
    assert done.status == 0, done.err
    assert pd.read_csv(tmp_path / "sweep.csv", index_col="crime")["lower"]["crime"] == pytest.approx(value)


def test_place_chooses_for_the_scenario_as_overridden(cli, tmp_path):
    from mlneigs import Scenario

    options = ("--exit", "north-exit", "--horizon", "9s", "--unit-speed", 2, "--max-units", 1)
    done = cli("place", SCENARIO, "--out", tmp_path / "new.toml", *QUICKLY, *options)
    assert done.status == 0, done.err
    chosen = Scenario.from_toml(tmp_path / "new.toml")
    assert (chosen.exits, chosen.horizon, chosen.units[0].speed) == (("north-exit",), 9, 2)
