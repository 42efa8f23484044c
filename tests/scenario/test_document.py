import re
from dataclasses import replace

import pytest

from mlneigs import Attacker, Coordinates, Crossing, InputError, Ring, RoadChange, Scenario, Unit
from tests.town import FORK_SCENARIO, write_fork

EVERY_KEY = """\
network = "fork.csv"
horizon = "1m30s"
tick = 0.5
exits = [13, "007", { lat = 60.17, lon = 24.94 }, { streets = ["A", "B"] }, "13"]

[attacker]
start = 127
speed = 1.1
waits = "never"

[[units]]
name = "Päivä"
start = "132"
speed = 1.25
delay = 30

[[changes]]
street = "A"
closed = true

[[changes]]
road = [1, "2"]
both_ways = true
factor = 2
"""


def test_every_key_is_read(tmp_path):
    assert Scenario.from_toml(write_fork(tmp_path, EVERY_KEY)) == Scenario(
        network="fork.csv",
        horizon=90,
        tick=0.5,
        exits=("13", "007", Coordinates(60.17, 24.94), Crossing("A", "B")),
        attacker=Attacker("127", 1.1, "never"),
        units=(Unit("132", 1.25, 30, "Päivä"),),
        changes=(RoadChange(closed=True, street="A"), RoadChange(factor=2, road=("1", "2"), both_ways=True)),
    )


@pytest.mark.parametrize("exits", [("a", Coordinates(1, 2), Crossing("A", "B")), "boundary", Ring(250.5)])
def test_a_scenario_survives_a_dict_and_a_file(tmp_path, exits):
    scenario = replace(Scenario.from_toml(write_fork(tmp_path, EVERY_KEY)), exits=exits)
    scenario.to_toml(tmp_path / "copy.toml")
    assert Scenario.from_toml(tmp_path / "copy.toml") == scenario == Scenario.from_dict(scenario.to_dict())


def test_a_scenario_saved_elsewhere_still_finds_its_network(tmp_path):
    (tmp_path / "deep").mkdir()
    Scenario.from_toml(write_fork(tmp_path)).to_toml(tmp_path / "deep" / "copy.toml")
    assert Scenario.from_toml(tmp_path / "deep" / "copy.toml").network_file.resolve() == tmp_path / "fork.csv"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    path, guesses = write_fork(tmp_path, EVERY_KEY), []
    clean = Scenario.from_toml(path)
    path.write_bytes(EVERY_KEY.replace("\n", "\r\n").encode(encoding))
    assert Scenario.from_toml(path, on_guess=guesses.append) == clean
    assert bool(guesses) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizon", "Horizon", 'unknown key "Horizon". Did you mean "horizon"?'),
        ("horizon = 60", 'tactic = "patrols"', "horizon is missing"),
        ("60", "-5", "horizon is -5. Give a number above 0"),
        ("60", "nan", "horizon is NaN"),
        ("60", "inf", "horizon is Infinity"),
        ("60", "true", "horizon is true"),
        ("60", '"soon"', 'horizon is "soon". Give seconds'),
        ("60", "60\ntick = 0", "tick is 0"),
        ("60", "60\ntick = 1e-9", "the limit is 1,000,000. Use a longer tick"),
        ('["east", "west"]', "[]", "exits is []"),
        ('["east", "west"]', '"east"', 'exits is "east". Give a list'),
        ('["east", "west"]', str(list(range(10_001))), "10,001 exits; the limit is 10,000"),
        ('["east", "west"]', "{ radius = 5 }", 'Did you mean "radius_m"?'),
        ('"west"', "1.5", "exit 2 is 1.5. Give a junction id"),
        ('"crime"', "{ lat = 60 }", "lon of the attacker's start is missing"),
        ('"crime"', "{ lat = 151.2, lon = -33.9 }", "look swapped"),
        ('"crime"', '"crime"\nwaits = "always"', 'waits is "always". Use one of "roads"'),
        ('"crime"', '"crime"\ntick = 2', 'unknown key "tick". Move that line above'),
        ('"base"', '"base"\nspeed = "1.25"', "without quotes"),
        ('"base"', '"base"\nspeed = 0', "the speed of unit 1 is 0"),
        ('"base"', '"base"\nspeed = 1,25', "Use a decimal point"),
        ('"base"', '"base"\ndelay = -1', "the delay of unit 1 is -1"),
        ('"base"', '"base"\nsped = 1', 'unit 1 has the unknown key "sped". Did you mean "speed"?'),
        ('start = "base"', "", "the start of unit 1 is missing"),
        ("[[units]]", "[units]", "with double brackets"),
        ("[[units]]", "[[units]]\nstart = 1\n" * 200 + "[[units]]", "201 units; the limit is 200"),
        ('"base"', '"base"\n[[changes]]\nstreet = "A"', "change 1: it changes nothing"),
        ('"base"', '"base"\n[[changes]]\nfactor = 0', "change 1: factor is 0"),
        ('"base"', '"base"\n[[changes]]\ntable = "none.csv"', "none.csv: there is no such file"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_its_file_and_the_way_out(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"fork.toml.*{re.escape(message)}"):
        Scenario.from_toml(write_fork(tmp_path, FORK_SCENARIO.replace(old, new)))


def test_a_scenario_built_in_python_is_checked_and_tidied():
    scenario = Scenario(attacker=Attacker(7), units=[Unit(8, delay="1m")], exits=[9, "9"], horizon=60)
    assert (scenario.attacker.start, scenario.units, scenario.exits) == ("7", (Unit("8", delay=60),), ("9",))
    with pytest.raises(InputError, match="no units"):
        replace(scenario, units=())


@pytest.mark.parametrize(
    "table",
    [
        "from,to,factor,closed\n007,NA,1.5,\nb,c,,true\n",
        "\ufeffRush hour\r\n\r\n From ;TO;Factor;Closed\r\n007;NA;1,5;FALSE\r\n;;;\r\nb;c;;TRUE\r\n",
    ],
)
def test_a_table_of_changes_reads_as_spreadsheets_save_it(tmp_path, table):
    (tmp_path / "rush.csv").write_bytes(table.encode())
    scenario = Scenario.from_toml(write_fork(tmp_path, FORK_SCENARIO + '[[changes]]\ntable = "rush.csv"'))
    assert scenario.changes == (RoadChange(factor=1.5, road=("007", "NA")), RoadChange(closed=True, road=("b", "c")))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("from,to,factor\na,b,2\na,c,slow\n", 'row 3: factor is "slow"'),
        ("from,to,factor\na,b,1,5\n", "row 2: it has more values"),
        ("from;to;seconds\na;b;1,500\n", "decimals or thousands"),
        ("a,b,2\n", "no header"),
        ("from,to,factor\n", "no rows"),
        ("from,to,factor\na,b,\n", "row 2: it changes nothing"),
        ("from,to,factor\nTotal,,3\n", "row 2: to is missing"),
    ],
)
def test_a_bad_table_of_changes_names_its_row(tmp_path, table, message):
    (tmp_path / "rush.csv").write_text(table)
    with pytest.raises(InputError, match=f"rush.csv.*{message}"):
        Scenario.from_toml(write_fork(tmp_path, FORK_SCENARIO + '[[changes]]\ntable = "rush.csv"'))
