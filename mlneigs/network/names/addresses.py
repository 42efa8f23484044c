"""A street and a house number."""

import re
from collections.abc import Collection, Iterator

from mlneigs.network.geo import distance_m
from mlneigs.network.names.gazetteer import Gazetteer, Spot

_NUMBER = r"\d{1,6}(?: ?[a-z]\b)?(?: ?[-/] ?\d{1,6}[a-z]?)?"
_FORMS = (
    re.compile(rf"(?P<street>.*?\D)[ ,]+(?:(?:n[or]?\.? ?[º°]?|#) ?)?(?P<number>{_NUMBER})(?: \d+)?", re.IGNORECASE),
    re.compile(r"#?(?P<number>\d{1,6}[a-z]?(?:-\d{1,6})?)[ ,]+(?P<street>.+)", re.IGNORECASE),
)
_RANGE = re.compile(r"(\d{1,6}) ?[a-z]?(?: ?[-\u2013] ?(\d{1,6}))?")
_LONGEST_GAP_M = 300


def readings(text: str) -> Iterator[tuple[str, str]]:
    """Yield each way to read a text as a street and a number."""
    for form in _FORMS:
        if found := form.fullmatch(text):
            yield found["street"].strip(" ,"), found["number"]


def houses(names: Gazetteer, streets: Collection[str], number: str) -> list[Spot]:
    """Return the houses with this number, else with its digits, else an estimate between those beside it."""
    known, wanted = _known(names, streets), _digits(number)
    if same := [spot for mapped, spot in known if _squeezed(mapped) == _squeezed(number)]:
        return same
    if same := [spot for mapped, spot in known if any(wanted in each for each in _ranges(mapped))]:
        return same
    return [spot for street in sorted(streets) if (spot := _between(_known(names, [street]), wanted))]


def no_house(names: Gazetteer, streets: Collection[str], number: str) -> str:
    """Say which numbers there are instead."""
    known = sorted(_known(names, streets), key=lambda house: abs(_digits(house[0]) - _digits(number)))
    if nearest := [f'"{name}"' for name in dict.fromkeys(spot.name for _, spot in known)][:3]:
        return f"that number is not on the map. The nearest that are: {', '.join(nearest)}."
    where = "that street" if len(names.table("address")) else f'network "{names.network.name}"'
    return f'{where} has no house numbers. Give a crossing, or "lat,lon".'


def _known(names: Gazetteer, streets: Collection[str]) -> list[tuple[str, Spot]]:
    table = names.table("address")
    found = table[table["name"].isin(streets)]
    rows = zip(*(found[key].tolist() for key in ("name", "detail", "lat", "lon")), strict=True)
    return [(number, Spot(f"{street} {number}", lat, lon, street=street)) for street, number, lat, lon in rows]


def _between(known: list[tuple[str, Spot]], wanted: int) -> Spot | None:
    side = [(_digits(number), spot) for number, spot in known if _digits(number) % 2 == wanted % 2]
    below, above = [each for each in side if 0 < each[0] < wanted], [each for each in side if each[0] > wanted]
    if not (below and above):
        return None
    (low, one), (high, other) = max(below), min(above)
    if distance_m(one.lat, one.lon, other.lat, other.lon) > _LONGEST_GAP_M:
        return None
    share = (wanted - low) / (high - low)
    lat, lon = one.lat + share * (other.lat - one.lat), one.lon + share * (other.lon - one.lon)
    remark = f"which is not on the map and was estimated between {low} and {high}"
    return Spot(f"{one.street} {wanted}", lat, lon, remark=remark, street=one.street)


def _ranges(mapped: str) -> Iterator[range]:
    """Read "12", "12-16" or "12;14". A range holds one side of the street, unless its ends say otherwise."""
    for part in re.split("[;,]", mapped.lower()):
        if found := _RANGE.match(part.strip()):
            low = int(found[1])
            high = max(low, int(found[2] or 0))
            yield range(low, high + 1, 1 if (high - low) % 2 else 2)


def _digits(number: str) -> int:
    return int(found[0]) if (found := re.search(r"\d{1,6}", number)) else 0


def _squeezed(number: str) -> str:
    return number.replace(" ", "").lower()
