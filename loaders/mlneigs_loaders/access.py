"""Who may drive each row of a table, and in which direction."""

from collections import Counter
from functools import cache

import numpy as np

from mlneigs.network import OPEN_TO
from mlneigs_loaders import tags
from mlneigs_loaders.job import Job
from mlneigs_loaders.polylines import Flags, Longs
from mlneigs_loaders.quantities import squeezed
from mlneigs_loaders.table import FALSE, TRUE, Table, Texts

_OSM_CLASS_COLUMNS = ("highway", "fclass")
_CLASS_COLUMNS = ("roadclass", *_OSM_CLASS_COLUMNS, "facilitytype", "facilityt", "roadtype", "class")
_NOT_ROADS = ("railway", "waterway", "barrier", "power", "natural", "building", "route")
_CAR_USES = frozenset(("all", "auto", "car", "sov", "hov", "hov2", "hov3", "motorvehicle", "vehicle", "drive"))
_POLICE_USES = frozenset(("bus", "emergency", "police"))

_ONEWAY_COLUMNS = ("oneway", "isoneway", "directed")
_TWO_WAY_COLUMNS = ("twoway", "istwoway", "bidirectional", "bothways")
_SENSES = {
    **dict.fromkeys((*TRUE, "ft", "forward"), 1),
    **dict.fromkeys((*FALSE, "b", "both", "reversible", "alternating"), 0),
    **dict.fromkeys(("-1", "tf", "reverse", "backward"), -1),
}


def road_classes(table: Table) -> Texts:
    """Of a road merged from several classes, the slowest counts."""
    slowest = cache(lambda items: min(items, key=lambda item: tags.CLASS_SPEEDS_KPH.get(item, 0), default=""))
    return np.array([slowest(items) for items in table.lists(table.find(*_CLASS_COLUMNS))], dtype=object)


def sides(table: Table, classes: Texts) -> Texts:
    """Return each row's `open_to`, empty for rows that nobody may drive."""
    if column := table.find("opento"):
        words = np.array(list(map(cache(lambda text: text.lower() or "both"), table.texts(column))), dtype=object)
        table.refuse(~np.isin(words, OPEN_TO), column, "Use both, police or attacker.")
        return words
    if column := table.find("alloweduses", "allowedus", "alloweduse"):
        return np.array(list(map(cache(_side_of_uses), table.texts(column))), dtype=object)
    if not table.find(*_OSM_CLASS_COLUMNS):
        return np.full(len(table), "both", dtype=object)
    columns = {
        key: table.lists(found) for key in (*tags.ACCESS_KEYS, *_NOT_ROADS) if (found := table.find(squeezed(key)))
    }

    # By default OSMnx keeps `access` but not the tags that overrule it, and has already left out ways closed to cars.
    lacks_exceptions = table.find("osmid") and columns.keys().isdisjoint(("motor_vehicle", "motorcar", "psv", "bus"))

    @cache
    def side(road_class: str, *values: tuple[str, ...]) -> str:
        row = {key: ";".join(items) for key, items in zip(columns, values, strict=True) if items}
        if lacks_exceptions and row.get("access") == "no":
            del row["access"]
        return tags.open_to({**row, "highway": road_class}) if road_class or row.keys().isdisjoint(_NOT_ROADS) else ""

    return np.array(list(map(side, classes, *columns.values())), dtype=object)


def _side_of_uses(text: str) -> str:
    uses = {squeezed(use) for use in text.replace(",", ";").split(";")}
    return "both" if not text or uses & _CAR_USES else "police" if uses & _POLICE_USES else ""


def senses(table: Table, classes: Texts, job: Job, *, two_way: bool) -> Longs:
    """Return 1 for each row driven only as written, -1 for only against that, and 0 for both.

    `two_way` holds where no column says otherwise.
    """
    named = job.options.oneway_column
    column = table.named(named, "--oneway-column") if named else table.find(*_ONEWAY_COLUMNS, *_TWO_WAY_COLUMNS)
    default = np.full(len(table), int(not two_way))
    if two_way or (column and squeezed(column) in ("oneway", "isoneway")) or named:
        junctions = zip(classes, table.texts(table.find("junction")), strict=True)
        default = np.array([tags.oneway({"highway": each, "junction": kind}) for each, kind in junctions], dtype=int)
    if column is None or named == "":
        return default
    words = [items[0].lower().removesuffix(".0") if items else "" for items in table.lists(column)]
    meaning = _SENSES | ({"f": 1, "t": -1} if "b" in words else {})  # Geofabrik's shapefiles have F, T and B.
    table.refuse(~np.isin(words, ["", *meaning]), column, "Use yes, no, or -1 for one way against the row.")
    found = np.array([meaning.get(word, usual) for word, usual in zip(words, default, strict=True)], dtype=int)
    if squeezed(column) in _TWO_WAY_COLUMNS:
        return np.where(np.array(words) == "", default, 1 - np.abs(found))
    return found


def lacks_way_back(tails: Texts, heads: Texts, two_way: Flags) -> Flags:
    """Mark the two-way rows that need a road back. Some tables have a row for each direction already."""
    pairs = list(zip(tails[two_way].tolist(), heads[two_way].tolist(), strict=True))
    counts = Counter(pairs)
    is_listed = np.array([counts[head, tail] > (head == tail) for tail, head in pairs], dtype=bool)
    needed = two_way.copy()
    if is_listed.sum() > len(pairs) / 2:
        needed[two_way] = ~is_listed
    return needed
