"""Between the keys of a scenario file and the fields of a scenario."""

from collections.abc import Mapping
from dataclasses import fields as dataclass_fields
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from mlneigs.base import fields
from mlneigs.base.errors import InputError
from mlneigs.scenario.cars import read_cars
from mlneigs.scenario.change_table import read_changes
from mlneigs.scenario.fixes import Fixes
from mlneigs.scenario.parts import EFFECTS, Attacker, Coordinates, Crossing, NoPosts, Place, Ring, RoadChange, Unit
from mlneigs.scenario.place_file import read_places

TableUnits = tuple[tuple[Unit, ...], tuple[str, ...] | None, Fixes | None]
"""Units, with the warnings and fixes of their table if they come from one."""
_TOP_KEYS = (
    *("network", "tactic", "rules", "detection", "horizon", "tick", "margin"),
    *("exits", "posts", "attacker", "units", "changes", "codes", "max_fix_age"),
)
_TRAFFIC = {"traffic": None, "crime_time": None, "police_jam": 1, "attacker_jam": 1, "variation": 0}
"""The keys about traffic, with their defaults."""
LEAST_GAIN = 0.01
ORDER_KEYS = {"informed": None, "scene": 0, "reserve": 0, "longest_drive": None, "least_gain": LEAST_GAIN}
"""The keys about the units' orders, with their defaults."""
_DEFAULTS = {**_TRAFFIC, **ORDER_KEYS}
_UNCHANGED = {field.name: field.default for field in dataclass_fields(RoadChange)}


def values_of(document: object, file: Path | None = None) -> dict[str, Any]:
    """Return the fields of a scenario. Only one that comes from a `file` may refer to tables."""
    with fields.inside(file):
        top = fields.table(document, "the scenario", (*_TOP_KEYS, *_DEFAULTS))
        if "attacker" not in top:
            raise InputError("the [attacker] table is missing. Add it, with the start of the escape.")
        attacker = _driver(top["attacker"], "[attacker]", ("start", "speed", "waits", "wrong_way", "heading"))
        units, table_warnings, fixes = _units(top, file)
        changes = [_changes(change, f"change {number}", file) for number, change in _tables(top, "changes")]
        return {
            "network": top.get("network"),
            "horizon": top.get("horizon"),
            "tick": top.get("tick", 1),
            "exits": _exits(top.get("exits")),
            "attacker": Attacker(**attacker),
            "units": units,
            "table_warnings": table_warnings,
            "fixes": fixes,
            "changes": tuple(change for group in changes for change in group),
            "tactic": top.get("tactic"),
            "rules": top.get("rules"),
            "detection": top.get("detection", ()),
            "margin": top.get("margin", 0),
            "posts": posts_from(top.get("posts"), file and file.parent),
            **{key: top.get(key, default) for key, default in _DEFAULTS.items()},
            "file": file,
        }


def document_of(values: Mapping[str, Any]) -> dict[str, Any]:
    exits, margin, percent = values["exits"], _plain(values["margin"]), _plain(values["margin_percent"])
    document = {
        "network": values["network"],
        "tactic": values["tactic"],
        "rules": values["rules"],
        "detection": dict(values["detection"]) or None,
        "horizon": _plain(values["horizon"]),
        "tick": _plain(values["tick"]),
        "margin": f"{_decimal(margin)}s+{_decimal(percent)}%" if percent else margin or None,
        **{key: _plain(values[key]) for key, default in _DEFAULTS.items() if values[key] != default},
        "exits": {"radius_m": _plain(exits.radius_m)} if isinstance(exits, Ring) else _plain(exits),
        "posts": _plain(values["posts"]),
        "attacker": _given(values["attacker"]),
        "units": [_given(unit) for unit in values["units"]],
        "changes": [_change_to_dict(change) for change in values["changes"]],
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


def posts_from(value: Any, folder: Path | None) -> Any:
    """Turn the value of `posts` into places or `NoPosts`. A table's file is looked for in `folder`, if there is one."""
    if isinstance(value, str):
        if folder is None:
            fields.refuse(value, "posts", "Only a scenario file can name a table. List the places.")
        return [entry.place for entry in read_places(folder / value)]
    if isinstance(value, Mapping):
        table = fields.table(value, "posts", ("not_on", "not_at"))
        return NoPosts(table.get("not_on", ()), posts_from(fields.items(table.get("not_at", []), "not_at"), None))
    if isinstance(value, list):
        return [place_from(place, f"post {number}") for number, place in enumerate(value, 1)]
    return value


def _given(part: object) -> dict[str, Any]:
    return {
        key: _plain(value) for key, value in vars(part).items() if value not in ("", None, ()) and value is not False
    }


def _plain(value: object) -> Any:
    if isinstance(value, NoPosts):
        return _given(value)
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, Coordinates):
        return value._asdict()
    if isinstance(value, Crossing):
        return {"streets": list(value)}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and value < 2**53 else value


def _decimal(number: float) -> str:
    return f"{Decimal(repr(number)):f}"


def _change_to_dict(change: RoadChange) -> dict[str, Any]:
    written = {key: _plain(value) for key, value in vars(change).items() if value != _UNCHANGED[key]}
    return written if written.keys() & EFFECTS else {**written, "factor": 1}


def _tables(top: Mapping[str, Any], key: str) -> list[tuple[int, Any]]:
    if not isinstance(top.get(key, []), list | tuple):
        fields.refuse(top[key], key, f"Write each as a table under [[{key}]], with double brackets.")
    return list(enumerate(top.get(key, []), 1))


def _section(value: object, what: str, keys: tuple[str, ...]) -> Mapping[str, Any]:
    if isinstance(value, Mapping) and (
        strays := [key for key in (*_TOP_KEYS, *_DEFAULTS) if key in value and key not in keys]
    ):
        raise InputError(f'{what} has the unknown key "{strays[0]}". Move that line above the first [table].')
    return fields.table(value, what, keys)


def _driver(value: object, what: str, keys: tuple[str, ...]) -> dict[str, Any]:
    section = _section(value, what, keys)
    places: dict[str, Any] = {
        key: place_from(section.get(key), f"the {key} of {what}") for key in ("start", "post") if key in keys
    }
    return {**section, **places}


def _units(top: Mapping[str, Any], file: Path | None) -> TableUnits:
    if isinstance(table := top.get("units"), str):
        if file is None:
            fields.refuse(table, "units", "Only a scenario file can name a table. List the units.")
        path = file.parent / table.replace("\\", "/")
        return read_cars(path, codes=top.get("codes"), max_fix_age=top.get("max_fix_age"))
    keys = ("name", "start", "speed", "delay", "post", "heading", "at_scene")
    return tuple(Unit(**_driver(unit, f"unit {number}", keys)) for number, unit in _tables(top, "units")), None, None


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
