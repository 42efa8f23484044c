"""The drivable ways of an OpenStreetMap file, through pyosmium."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import osmium
import pandas as pd

from mlneigs.base.errors import InputError
from mlneigs.base.garbage import collector_paused
from mlneigs_loaders.base import barriers, tags, xml_files
from mlneigs_loaders.base.draft import check_road_count
from mlneigs_loaders.base.files import File
from mlneigs_loaders.base.job import Job
from mlneigs_loaders.base.options import Box
from mlneigs_loaders.base.polylines import Flags, Floats, Longs
from mlneigs_loaders.base.sides import BOTH
from mlneigs_loaders.formats import osm_xml
from mlneigs_loaders.formats.osm_listing import Listed, listed, nodes_of, text
from mlneigs_loaders.formats.osm_places import Places

_PER_DEGREE = 10_000_000


class Way(NamedTuple):
    version: int
    id: str
    rule: tags.Rule
    name: str
    nodes: str
    """As `Listed.where`."""


class Ways(NamedTuple):
    """Ways, and a row per node of each: its id, its (lon, lat) or NaN, and its way's position in `ways`."""

    ways: list[Way]
    ids: Longs
    points: Floats
    way: Longs
    bounds: Box | None
    """The area that the file says it covers."""
    barriers: dict[int, int]
    """Who may pass each node that stops somebody."""
    landings: list[int]
    """The nodes of car ferries."""
    places: pd.DataFrame


@collector_paused()
def read_ways(file: File, job: Job, *, is_xml: bool) -> Ways:
    """Nodes and ways are read in separate passes, so their order in the file does not matter."""
    try:
        xml = osm_xml.inspected(file, job) if is_xml else osm_xml.Inspected(file)
        source = osmium.io.File(str(xml.file.path.absolute()), "osm" if is_xml else "pbf")
        passing: dict[int, int] = {}
        places = Places(job.options.bbox)
        highways = _ways_among(listed(source, file.scratch), xml.deleted, passing, places)
        ways, landings = _drivable(highways, job, xml.deleted["way"], places)
        ids, points, way = nodes_of([way.nodes for way in ways])
        with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
            header = reader.header()
        if (ids < 0).any():
            _place_new_nodes(source, ids, points)
        if _unplaced(points).any() and (osm_xml.has_positions_on_ways(xml.file) if is_xml else _is_located(header)):
            _place_from_ways(source, ids, points)
        bounds = None if is_xml and file.head().count(b"<bound") > 1 else _bounds(header.box())
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        way_out = xml_files.WAY_OUT if is_xml else "Check that the file is complete."
        raise job.error(f"this is not valid OpenStreetMap data: {error}. {way_out}") from None
    points[np.isin(ids, list(xml.deleted["node"])) | _unplaced(points)] = np.nan
    return Ways(ways, ids, points, way, bounds, passing, landings, places.table([each.name for each in ways], ids, way))


def _ways_among(
    objects: Iterable[Listed], deleted: dict[str, set[int]], passing: dict[int, int], places: Places
) -> Iterator[Listed]:
    """Yield the highways and ferries. Of the rest, note the places, and who may pass each barrier."""
    for found in objects:
        pairs = found.tags
        if found.is_way and ("highway" in pairs or pairs.get("route") in tags.FERRY_ROUTES):
            yield found
        elif not found.is_deleted and found.id not in deleted["way" if found.is_way else "node"]:
            places.see(found)
            if not found.is_way and "barrier" in pairs and (sides := barriers.passing(_plain(pairs.items()))) != BOTH:
                passing[found.id] = sides


def _drivable(highways: Iterable[Listed], job: Job, deleted: set[int], places: Places) -> tuple[list[Way], list[int]]:
    """Return ways and ferries' nodes. Of ways with one id the latest counts, and of identical ways the first."""
    rule_of = cache(lambda pairs: tags.rule(_plain(pairs), job.options.default_speed_kph))
    latest: dict[int, Way | tuple[int, str]] = {}
    ferries: dict[int, str] = {}
    seen = 0
    for way in highways:
        _, id_, version, is_deleted, pairs, nodes = way
        seen += 1
        if id_ in latest and latest[id_][0] > version:
            continue
        rule = rule_of(tuple([pair for pair in pairs.items() if pair[0] in tags.KEYS]))
        if id_ in deleted or is_deleted:
            rule = "deleted ways"
        elif "highway" in pairs:
            places.see_street(way, is_driven=not isinstance(rule, str))
        if isinstance(rule, str):
            latest[id_] = version, rule
            if rule == tags.FERRIES:
                ferries[id_] = nodes
            continue
        latest[id_] = Way(version, str(id_), rule, text(pairs.get("name") or pairs.get("ref", "")), nodes)
        check_road_count(0 if job.options.bbox else len(latest), job.name)
    job.account.dropped.update(way[1] for way in latest.values() if not isinstance(way, Way))
    ways = [way for way in latest.values() if isinstance(way, Way)]
    distinct = list({(way.rule, way.nodes): way for way in ways}.values())
    job.account.dropped["repeated ways"] += seen - len(latest) + len(ways) - len(distinct)
    job.account.dropped.update(way.rule.doubt for way in distinct if way.rule.doubt)
    return distinct, nodes_of([nodes for id_, nodes in ferries.items() if latest[id_][1] == tags.FERRIES])[0].tolist()


def _plain(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    return {key: text(value) for key, value in pairs}


def _unplaced(points: Floats) -> Flags:
    return np.asarray((np.abs(points) > (180, 90)).any(axis=1))


def _is_located(header: Any) -> bool:
    return any(header.get(f"pbf_optional_feature_{number}") == "LocationsOnWays" for number in range(4))


def _place_from_ways(source: Any, ids: Longs, points: Floats) -> None:
    """Fill in the positions that stand on the ways, in a file that lists some nodes too."""
    ways: Any = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    _fill(ids, points, {node.ref: (node.x, node.y) for way in ways for node in way.nodes if node.location.valid()})


def _place_new_nodes(source: Any, ids: Longs, points: Floats) -> None:
    """Fill in the nodes with negative ids, which editors give to new objects and pyosmium's index does not hold."""
    nodes: Any = osmium.FileProcessor(source, osmium.osm.NODE)
    _fill(ids, points, {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0})


def _fill(ids: Longs, points: Floats, places: dict[int, tuple[int, int]]) -> None:
    for row in np.flatnonzero((ids < 0) | _unplaced(points)).tolist():
        if place := places.get(ids[row]):
            points[row] = place[0] / _PER_DEGREE, place[1] / _PER_DEGREE


def _bounds(box: Any) -> Box | None:
    return Box(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat) if box.valid() else None
