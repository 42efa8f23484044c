"""A profile may give the units times of their own."""

import pytest

from mlneigs import Attacker, InputError, Scenario, Solution, Unit, read_traffic, solve, verify
from tests.tiny_games import network_of

ROADS = network_of([("bank", "bridge", 40), ("bridge", "border", 10), ("base", "inn", 20), ("inn", "bridge", 20)])
TABLE = """from,to,seconds,begin,end,police_seconds
bank,bridge,60,17:00,18:00,30
base,inn,80,17:00,18:00,{}
inn,bridge,25,17:00,18:00,
"""


@pytest.mark.parametrize("rules", ["map", "street"])
@pytest.mark.parametrize(("seconds", "lower"), [(35, 1), (50, 0), ("closed", 0)])
def test_the_units_take_their_times_and_he_takes_his(tmp_path, rules, seconds, lower):
    (file := tmp_path / "times.csv").write_text(TABLE.format(seconds))
    drivers = {"attacker": Attacker("bank"), "units": [Unit("base")]}
    scenario = Scenario(**drivers, exits=["border"], traffic=str(file), crime_time="17:30", rules=rules)
    solution = solve(ROADS, scenario, advise=False)
    assert (solution.lower, solution.to_dict()["format"]) == (lower, 3)
    file.write_text(TABLE.format(1))
    verdict = verify(ROADS, scenario, Solution.from_dict(solution.to_dict()))
    assert verdict
    assert "has changed since" in verdict.summary()


def test_rows_may_not_give_the_units_two_times_at_once(tmp_path):
    (file := tmp_path / "times.csv").write_text(TABLE.format(5) + "base,inn,80,17:00,18:00,6\n")
    with pytest.raises(InputError, match="rows 3 and 5 give one road two times"):
        read_traffic(file, ROADS)
