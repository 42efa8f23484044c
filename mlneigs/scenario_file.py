"""Scenarios as TOML files and as plain dictionaries."""

import os
from collections.abc import Callable, Mapping
from dataclasses import fields as dataclass_fields
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from mlneigs import fields
from mlneigs.change_table import read_changes
from mlneigs.decoding import parse_toml, read_text
from mlneigs.errors import InputError
from mlneigs.output import write_text
from mlneigs.scenario import EFFECTS, Attacker, Coordinates, Crossing, Place, Ring, RoadChange, Scenario, Unit

_TOP_KEYS = ("network", "horizon", "tick", "exits", "attacker", "units", "changes")
_UNCHANGED = {field.name: field.default for field in dataclass_fields(RoadChange)}


def read_scenario(path: Path, on_guess: Callable[[str], None] | None) -> Scenario:
    return scenario_from_dict(parse_toml(read_text(path, on_guess=on_guess), str(path)), path)


def write_scenario(scenario: Scenario, path: Path) -> None:
    if (network := scenario.network_file) is not None:
        same_drive = network.resolve().anchor == path.resolve().anchor
        relative = os.path.relpath(network.resolve(), path.resolve().parent) if same_drive else network.resolve()
        scenario = replace(scenario, network=Path(relative).as_posix())
    write_text(path, tomli_w.dumps(scenario_to_dict(scenario)))


def scenario_from_dict(document: object, file: Path | None = None) -> Scenario:
    """Build a scenario. Only one that comes from a `file` may refer to a table of changes."""
    with fields.inside(file):
        top = fields.table(document, "the scenario", _TOP_KEYS)
        if "attacker" not in top:
            raise InputError("the [attacker] table is missing. Add it, with the start of the escape.")
        attacker = _driver(top["attacker"], "[attacker]", ("start", "speed", "waits"))
        units = [
            _driver(unit, f"unit {number}", ("name", "start", "speed", "delay"))
            for number, unit in _tables(top, "units")
        ]
        changes = [_changes(change, f"change {number}", file) for number, change in _tables(top, "changes")]
        return Scenario(
            network=top.get("network"),
            horizon=top.get("horizon"),  # type: ignore[arg-type]
            tick=top.get("tick", 1),
            exits=_exits(top.get("exits")),
            attacker=Attacker(**attacker),
            units=tuple(Unit(**unit) for unit in units),
            changes=tuple(change for group in changes for change in group),
            file=file,
        )


def scenario_to_dict(scenario: Scenario) -> dict[str, Any]:
    attacker, exits = scenario.attacker, scenario.exits
    document = {
        "network": scenario.network,
        "horizon": _plain(scenario.horizon),
        "tick": _plain(scenario.tick),
        "exits": {"radius_m": _plain(exits.radius_m)} if isinstance(exits, Ring) else _plain(exits),
        "attacker": {key: _plain(value) for key, value in vars(attacker).items()},
        "units": [{key: _plain(value) for key, value in vars(unit).items() if value != ""} for unit in scenario.units],
        "changes": [_change_to_dict(change) for change in scenario.changes],
    }
    return {key: value for key, value in document.items() if value is not None and value != []}


def place_from(value: Any, what: str) -> Place:
    """Turn a table into the place that it describes, and leave other values for `checked_place`."""
    if not isinstance(value, Mapping):
        return value  # type: ignore[no-any-return]
    if "streets" in value:
        return Crossing(*fields.items(fields.table(value, what, ("streets",))["streets"], f"streets of {what}", 2))
    fields.table(value, what, ("lat", "lon", "streets"))
    return Coordinates(value.get("lat"), value.get("lon"))  # type: ignore[arg-type]


def _plain(value: object) -> Any:
    if isinstance(value, Coordinates):
        return value._asdict()
    if isinstance(value, Crossing):
        return {"streets": list(value)}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and value < 2**53 else value


def _change_to_dict(change: RoadChange) -> dict[str, Any]:
    written = {key: _plain(value) for key, value in vars(change).items() if value != _UNCHANGED[key]}
    return written if written.keys() & EFFECTS else {**written, "factor": 1}


def _tables(top: Mapping[str, Any], key: str) -> list[tuple[int, Any]]:
    if not isinstance(top.get(key, []), list | tuple):
        fields.refuse(top[key], key, f"Write each as a table under [[{key}]], with double brackets.")
    return list(enumerate(top.get(key, []), 1))


def _section(value: object, what: str, keys: tuple[str, ...]) -> Mapping[str, Any]:
    if isinstance(value, Mapping) and (strays := [key for key in _TOP_KEYS if key in value]):
        raise InputError(f'{what} has the unknown key "{strays[0]}". Move that line above the first [table].')
    return fields.table(value, what, keys)


def _driver(value: object, what: str, keys: tuple[str, ...]) -> dict[str, Any]:
    section = _section(value, what, keys)
    return {**section, "start": place_from(section.get("start"), f"the start of {what}")}


def _exits(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Ring(fields.table(value, "exits", ("radius_m",)).get("radius_m"))  # type: ignore[arg-type]
    if isinstance(value, list):
        return [place_from(place, f"exit {number}") for number, place in enumerate(value, 1)]
    return value


def _changes(value: object, what: str, file: Path | None) -> list[RoadChange]:
    section = _section(value, what, (*_UNCHANGED, "table"))
    with fields.inside(what):
        if "table" not in section:
            if not section.keys() & EFFECTS:
                raise InputError("it changes nothing. Add closed = true, a factor or seconds.")
            return [RoadChange(**section)]
        if file is None or len(section) > 1:
            raise InputError("table must be the only key of a change in a scenario file. Put the rest in its columns.")
        return read_changes(file.parent / fields.text(section["table"], "table"))
