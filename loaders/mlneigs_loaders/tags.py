"""What OpenStreetMap's tags say about a way: who may drive it, in which direction and how fast."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

CLASS_SPEEDS_KPH = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 80.0,
    "trunk_link": 50.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 30.0,
    "residential": 30.0,
    "road": 30.0,
    "busway": 30.0,
    "service": 20.0,
    "living_street": 10.0,
}
MINOR_CLASSES = frozenset(("track", "pedestrian", "path", "cycleway", "footway", "bridleway"))
"""Driven only where a tag allows cars or emergency vehicles."""
NEVER_DRIVEN = frozenset(
    (
        "steps",
        "corridor",
        "elevator",
        "platform",
        "construction",
        "proposed",
        "planned",
        "abandoned",
        "razed",
        "raceway",
    )
)
CREDIT = "© OpenStreetMap contributors, ODbL"
MINOR_SPEED_KPH = 10.0
OTHER_SPEED_KPH = 30.0

_CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_POLICE_KEYS = ("emergency", "police", "psv", "bus")
_ALLOWED = frozenset(("yes", "designated", "permissive", "destination", "delivery", "customers", "official"))
_BARRED = frozenset(("no", "private", "agricultural", "forestry", "military", "permit", *_POLICE_KEYS))
_CONTRAFLOW = {
    **{f"oneway:{key}": ("no",) for key in _POLICE_KEYS},
    **{f"busway{side}": ("opposite_lane", "opposite") for side in ("", ":left", ":right")},
    **{f"lanes:{key}:backward": ("1", "2") for key in ("bus", "psv")},
}
_KPH_PER = {"mph": 1.609344, "knots": 1.852, "km/h": 1.0, "kmh": 1.0, "kph": 1.0}
_NUMBER = re.compile(rf"""(?:[a-z]{{2}}:zone:?)?(\d+(?:\.\d+)?) ?({"|".join(_KPH_PER)})?""")
_MAX_KPH = 400

ACCESS_KEYS = (*_CAR_KEYS, *_POLICE_KEYS, "service")
KEYS = frozenset(
    (
        *ACCESS_KEYS,
        *_CONTRAFLOW,
        *(f"{key}:{direction}" for key in (*_CAR_KEYS, "maxspeed") for direction in ("forward", "backward")),
        *("highway", "area", "junction", "oneway", "maxspeed"),
    )
)
"""Every key that `rule` reads."""


class Direction(NamedTuple):
    """One direction of a way. `open_to` is empty if nobody may drive it."""

    open_to: str
    speed_kph: float
    assumed: bool


class Rule(NamedTuple):
    road_class: str
    forward: Direction
    backward: Direction


def rule(tags: Mapping[str, str], default_kph: float | None = None) -> Rule | str:
    """Return how a way is driven, or why it is not, in the account's words."""
    road_class = tags.get("highway", "")
    if tags.get("area") == "yes":
        return "areas"
    if road_class not in CLASS_SPEEDS_KPH and not (road_class in MINOR_CLASSES and open_to(tags)):
        return "ways not built for cars"
    sense = oneway(tags)
    contraflow = "police" if any(tags.get(key) in values for key, values in _CONTRAFLOW.items()) else ""
    directions = []
    for direction, against in (("forward", -1), ("backward", 1)):
        own = {**tags, **{key.removesuffix(f":{direction}"): tags[key] for key in tags if key.endswith(direction)}}
        side = open_to(own) and (contraflow if sense == against else open_to(own))
        limit = speed_kph(own.get("maxspeed", "")) or speed_kph(tags.get("maxspeed", ""))
        directions.append(Direction(side, limit or class_speed_kph(road_class, default_kph), not limit))
    return Rule(road_class, *directions) if any(each.open_to for each in directions) else "ways closed to cars"


def open_to(tags: Mapping[str, str]) -> str:
    """Return "both", "police" or "". The most specific access tag that has a known value decides."""
    road_class = tags.get("highway", "")
    is_minor = road_class in MINOR_CLASSES
    for_police = road_class == "busway" or tags.get("service") in ("emergency_access", "bus")
    for_cars = not (is_minor or for_police)
    for key in _CAR_KEYS:
        values = {value.strip() for value in tags.get(key, "").split(";")}
        if values & _ALLOWED:
            for_cars = for_cars or key.startswith("motor")
            break
        if values & _BARRED:
            for_cars, for_police = False, for_police or not values.isdisjoint(_POLICE_KEYS)
            break
    if road_class in NEVER_DRIVEN:
        return ""
    for_police = for_police or any(tags.get(key) in _ALLOWED for key in _POLICE_KEYS)
    return "both" if for_cars else "police" if for_police and tags.get("emergency") != "no" else ""


def oneway(tags: Mapping[str, str]) -> int:
    """Return 1 for a way driven only as it is drawn, -1 for only against that, and 0 for both."""
    value = tags.get("oneway", "").lower()
    if value in ("-1", "reverse"):
        return -1
    if value in ("no", "false", "0", "reversible", "alternating"):
        return 0
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return int(implied or value in ("yes", "true", "1"))


def class_speed_kph(road_class: str, default_kph: float | None = None) -> float:
    """Return the speed of a road that states none. The user's default, if there is one, holds for every class."""
    other = MINOR_SPEED_KPH if road_class in MINOR_CLASSES else OTHER_SPEED_KPH
    return default_kph or CLASS_SPEEDS_KPH.get(road_class, other)


@lru_cache(maxsize=4096)
def speed_kph(text: str, bare_unit_kph: float = 1.0) -> float | None:
    """Read a `maxspeed` value. Several speeds give their mean; zero and words such as "signals" give None."""
    text = re.sub(r"(?<=\d),(?=\d\b)", ".", text.lower())
    parts = [part.strip() for part in re.split(r"[;|,]", text)]
    numbers = [match for part in parts if (match := _NUMBER.fullmatch(part))]
    shared_unit = numbers[-1][2] if numbers else None
    speeds = [float(number[1]) * _KPH_PER.get(number[2] or shared_unit or "", bare_unit_kph) for number in numbers]
    speeds += [7.0 if part == "walk" else 50.0 for part in parts if part == "walk" or part.endswith(":urban")]
    usable = [speed for speed in speeds if 0 < speed <= _MAX_KPH]
    return sum(usable) / len(usable) if usable else None
