"""OpenStreetMap's speed limits: numbers with their units, and those that a country's law implies."""

import re
from collections.abc import Mapping
from functools import lru_cache

_MPH = 1.609344
_NO_LIMIT_KPH = 140.0

# The implicit limits are those of OSRM's car profile (profiles/car.lua), which follows the OpenStreetMap wiki's page
# "Speed limits", with the bicycle road from SUMO's importer. The zones' usual limits come first, then the exceptions.
_ZONES_KPH = {"urban": 50.0, "rural": 90.0, "trunk": 110.0, "motorway": 130.0}
_EXCEPTIONS_KPH: dict[str, dict[str, float]] = {
    "ar": {"urban": 40, "rural": 110},
    "at": {"rural": 100, "trunk": 100},
    "be": {"motorway": 120},
    "be-bru": {"urban": 30, "rural": 70},
    "be-vlg": {"rural": 70},
    "bg": {"motorway": 140},
    "by": {"urban": 60, "motorway": 110},
    "ca-on": {"rural": 80},
    "ch": {"rural": 80, "trunk": 100, "motorway": 120},
    "de": {"living_street": 7, "bicycle_road": 30, "rural": 100, "motorway": _NO_LIMIT_KPH},
    "dk": {"rural": 80},
    "es": {"trunk": 90},
    "fr": {"rural": 80},
    "gb": {"nsl_single": 60 * _MPH, "nsl_dual": 70 * _MPH, "motorway": 70 * _MPH},
    "lv": {"living_street": 20},
    "nl": {"rural": 80, "trunk": 100},
    "no": {"rural": 80, "motorway": 110},
    "ph": {"urban": 40, "rural": 80, "motorway": 100},
    "pl": {"rural": 100, "trunk": 120, "expressway": 120, "motorway": 140},
    "ro": {"trunk": 100},
    "ru": {"living_street": 20, "urban": 60, "motorway": 110},
    "za": {"urban": 60, "rural": 100},
}
_KPH_PER = {"mph": _MPH, "knots": 1.852, "km/h": 1.0, "kmh": 1.0, "kph": 1.0}
_NUMBER = re.compile(rf"""(?:([a-z]{{2}})(?:-\w+)?:(?:zone:?)?)?(\d+(?:\.\d+)?) ?({"|".join(_KPH_PER)})?""")
_MAX_KPH = 400

ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
"""Tags that name the law that holds where `maxspeed` gives no number."""


def limit(tags: Mapping[str, str], direction: str) -> str:
    """Return the value that gives a way's speed limit "forward" or "backward", or nothing."""
    values = [tags.get(key, "") for key in (f"maxspeed:{direction}", "maxspeed", *ZONE_KEYS)]
    if tags.get("highway") == "motorway":  # On other roads "none" mostly means that there is no sign.
        values = [f"{_NO_LIMIT_KPH} km/h" if value == "none" else value for value in values]
    return next((value for value in values if value and speed_kph(value)), "")


@lru_cache(maxsize=4096)
def speed_kph(text: str, bare_unit_kph: float = 1.0) -> float | None:
    """Read a `maxspeed` value. Several speeds give their mean; zero and words such as "signals" give None."""
    text = re.sub(r"(?<=\d),(?=\d\b)", ".", text.lower().replace("uk:", "gb:"))
    parts = [part.strip() for part in re.split(r"[;|,]", text)]
    numbers = [match for part in parts if (match := _NUMBER.fullmatch(part))]
    bare = _KPH_PER.get(numbers[-1][3] if numbers else "", bare_unit_kph)
    speeds = [float(each[2]) * _KPH_PER.get(each[3], _MPH if each[1] in ("gb", "us") else bare) for each in numbers]
    usable = [speed for speed in (*speeds, *map(_implied_kph, parts)) if 0 < speed <= _MAX_KPH]
    return sum(usable) / len(usable) if usable else None


def _implied_kph(value: str) -> float:
    if value == "walk":
        return 7.0
    region, _, zone = value.partition(":")
    limits = {**_ZONES_KPH, **_EXCEPTIONS_KPH.get(region[:2], {}), **_EXCEPTIONS_KPH.get(region, {})}
    return limits.get(zone, 0.0)
