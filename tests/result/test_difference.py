from dataclasses import replace

from mlneigs import Attacker, Scenario, Unit
from mlneigs.result.difference import changed_rules

SCENARIO = Scenario(attacker=Attacker("0"), units=[Unit("1"), Unit("2"), Unit("3")], exits=list("abcdef"))


def test_a_change_of_every_unit_is_listed_once():
    units = [replace(unit, delay=30) for unit in SCENARIO.units]
    units[1] = replace(units[1], speed=2)
    assert changed_rules(SCENARIO, replace(SCENARIO, units=units, horizon=60)) == [
        ("tactic", "roadblocks", "patrols"),
        ("horizon", "none", "60"),
        ("every unit's delay", "0", "30"),
        ("unit 2 speed", "1", "2"),
    ]


def test_of_long_lists_only_what_differs_is_named():
    assert changed_rules(SCENARIO, replace(SCENARIO, exits=list("abcdefg"))) == [
        ("exits", "6 in all", "7 in all, among them g")
    ]
