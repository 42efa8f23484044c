"""The OpenStreetMap class that a publisher's word or code amounts to."""

import re

from mlneigs.base.sheets import squeezed
from mlneigs_loaders.base import tags

FERRY, NO_ROAD = "ferry", "no road"

_SPELLINGS = {
    "footway": "footpath sidewalk walkway pavement crosswalk boardwalk pedestrianway pedestrianpath walk foot "
    "footbridge fussweg fußweg gehweg voetpad trottoir",
    "path": "trail pathtrail sharedusepath multiusepath multiusetrail sentier",
    "cycleway": "bikeway bikepath biketrail cyclepath cycletrack bike bicycle pistecyclable radweg fietspad",
    "bridleway": "bridlepath",
    "track": " ".join(f"trackgrade{grade}" for grade in range(1, 6)),
    "steps": "stairs stairway staircase stepstreet escalier treppe",
    FERRY: "ferryroute ferryline carferry fähre veerpont bacouliaisonmaritime",
    NO_ROAD: "rail railway railroad majorrailway minorrailway tram tramway subway metro lightrail monorail funicular "
    "standardgauge narrowgauge river stream creek canal waterway shoreline coastline aeroway runway powerline "
    "hydroline geostatisticalline boundary pipeline",
}
_KINDS = {
    **{squeezed(kind): kind for kind in (*tags.CLASS_SPEEDS_KPH, *tags.MINOR_CLASSES, *tags.NEVER_DRIVEN, FERRY)},
    **{spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split()},
}
_CODES = {
    "mtfcc": {  # The US Census Bureau's TIGER/Line.
        "s1100": "trunk",
        "s1200": "secondary",
        "s1400": "residential",
        "s1630": "trunk_link",
        "l4165": FERRY,
        **dict.fromkeys(("s1640", "s1730", "s1740", "s1750", "s1780"), "service"),
        "s1500": "track",
        "s1710": "footway",
        "s1720": "steps",
        "s1820": "cycleway",
        "s1830": "bridleway",
    },
    "bstcode": {"fp": "cycleway", "vp": "footway", "bus": "busway"},  # The Dutch NWB.
}
_OTHER_CODES = {  # Of the Census Bureau's features, roads start with S, and in its older files with A.
    "mtfcc": {r"[a-rt-z]\d{4}": NO_ROAD},
    "cfcc": {"a71": "footway", "a72": "steps", "a5[0-3]": "track", "a6[589]": FERRY, r"[b-hx]\d\d": NO_ROAD},
}
_ROAD_WORD = re.compile(
    r"\b(road|street|lane|laneway|arterial|collector|local|highway|freeway|expressway|interstate|parkway|avenue|drive"
    r"|boulevard|alley|ramp|major|minor|main|residential|crossing|vehicles?|vehicular|cars?|autos?|motor|traffic)s?\b"
)
_SIZES = re.compile(r"(?i)\b(major|minor|main)\b")
_WITH = re.compile(r"(?i)\b(with|without|no|non|over|under|and)\b|[+&]")


def kind_of(name: str, column: str) -> str:
    """Return an OpenStreetMap class, `FERRY`, `NO_ROAD`, or nothing."""
    word, column = squeezed(name), squeezed(column)
    by_pattern = (kind for pattern, kind in _OTHER_CODES.get(column, {}).items() if re.fullmatch(pattern, word))
    return _CODES.get(column, {}).get(word) or _KINDS.get(word) or next(by_pattern, "")


def kind_in_phrase(name: str) -> str:
    """Find what is no road in a phrase such as "Pedestrian Walkway", but not in "Road with sidewalk"."""
    if speaks_of_roads(_SIZES.sub("", name)) or _WITH.search(name):
        return ""
    return next(filter(is_off_road, (_KINDS.get(word, "") for word in _words(name).split())), "")


def is_off_road(kind: str) -> bool:
    return bool(kind) and kind not in tags.CLASS_SPEEDS_KPH


def speaks_of_roads(name: str) -> bool:
    return _KINDS.get(squeezed(name)) in tags.CLASS_SPEEDS_KPH or _ROAD_WORD.search(_words(name)) is not None


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.lower()))
