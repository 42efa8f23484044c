"""The drivable ways of an OpenStreetMap file, through pyosmium."""

import mmap
import re
from array import array
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import osmium

from mlneigs.errors import InputError
from mlneigs_loaders import tags, xml_files
from mlneigs_loaders.draft import check_road_count
from mlneigs_loaders.files import File
from mlneigs_loaders.job import Job
from mlneigs_loaders.options import Box
from mlneigs_loaders.polylines import Floats, Longs

_PER_DEGREE = 10_000_000
_DELETION = re.compile(rb"""=\s*["'](?:delete|false)["']""")


class Way(NamedTuple):
    version: int
    rule: tags.Rule
    name: str
    nodes: bytes
    """An id and two fixed-point coordinates per node, as 64-bit integers."""


class Ways(NamedTuple):
    """Ways, and a row per node of each: its id, its (lon, lat) or NaN, and its way's position in `ways`."""

    ways: list[Way]
    ids: Longs
    points: Floats
    way: Longs
    bounds: Box | None
    """The area that the file says it covers."""


@dataclass
class _Deleted:
    """Objects that an editor has marked as deleted. They are still in its file, and pyosmium does not see the mark."""

    ids: dict[str, set[int]] = field(default_factory=lambda: {"node": set(), "way": set()})

    def see(self, element: str, attributes: xml_files.Attributes) -> None:
        if element in self.ids:
            is_deleted = attributes.get("action") == "delete" or attributes.get("visible") == "false"
            (self.ids[element].add if is_deleted else self.ids[element].discard)(int(attributes.get("id", 0)))


def read_ways(file: File, job: Job, *, is_xml: bool) -> Ways:
    """Nodes and ways are read in separate passes, so their order in the file does not matter."""
    source = osmium.io.File(str(file.path.absolute()), "osm" if is_xml else "pbf")
    try:
        deleted = _deleted(file) if is_xml else _Deleted()
        ways = _drivable(source, job, deleted.ids["way"])
        nodes = np.frombuffer(b"".join(way.nodes for way in ways), dtype=np.int64).reshape(-1, 3)
        ids, points = nodes[:, 0], nodes[:, 1:] / _PER_DEGREE
        if (ids < 0).any():
            _place_new_nodes(source, ids, points)
        bounds = None if is_xml and file.head().count(b"<bound") > 1 else _bounds(source)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        way_out = xml_files.WAY_OUT if is_xml else "Check that the file is complete."
        raise job.error(f"this is not valid OpenStreetMap data: {error}. {way_out}") from None
    points[np.isin(ids, list(deleted.ids["node"])) | (np.abs(points) > (180, 90)).any(axis=1)] = np.nan
    return Ways(ways, ids, points, np.repeat(np.arange(len(ways)), [len(way.nodes) // 24 for way in ways]), bounds)


def _deleted(file: File) -> _Deleted:
    deleted = _Deleted()
    with file.path.open("rb") as content, mmap.mmap(content.fileno(), 0, access=mmap.ACCESS_READ) as data:
        is_marked = _DELETION.search(data) is not None
    if is_marked:
        xml_files.walk(file, deleted.see)
    return deleted


def _drivable(source: Any, job: Job, deleted: set[int]) -> list[Way]:
    """Of ways with one id the latest version counts, and of identical ways the first."""
    rule_of = cache(lambda pairs: tags.rule(dict(pairs), job.options.default_speed_kph))
    latest: dict[int, Way | tuple[int, str]] = {}
    seen = 0
    for way in _located_ways(source):
        seen += 1
        if way.id in latest and latest[way.id][0] > way.version:
            continue
        pairs = dict(way.tags)
        rule = rule_of(tuple(pair for pair in pairs.items() if pair[0] in tags.KEYS))
        if way.id in deleted or way.deleted:
            rule = "deleted ways"
        if isinstance(rule, str):
            latest[way.id] = way.version, rule
            continue
        nodes = array("q")
        for node in way.nodes:
            place = node.location
            nodes.extend((node.ref, place.x, place.y))
        latest[way.id] = Way(way.version, rule, pairs.get("name") or pairs.get("ref", ""), nodes.tobytes())
        check_road_count(0 if job.options.bbox else len(latest), job.name)
    job.account.dropped.update(way[1] for way in latest.values() if not isinstance(way, Way))
    ways = [way for way in latest.values() if isinstance(way, Way)]
    distinct = list({(way.rule, way.nodes): way for way in ways}.values())
    job.account.dropped["repeated ways"] += seen - len(latest) + len(ways) - len(distinct)
    return distinct


def _located_ways(source: Any) -> Any:
    """Yield the ways that have a `highway` tag. A file without nodes may carry positions on its ways instead."""
    index = osmium.index.create_map("sparse_mem_array")
    locator = osmium.NodeLocationsForWays(index)
    locator.ignore_errors()
    with osmium.io.Reader(source, osmium.osm.NODE) as reader:
        osmium.apply(reader, locator)
    ways = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    yield from ways.with_filter(locator) if index.used_memory() else ways


def _place_new_nodes(source: Any, ids: Longs, points: Floats) -> None:
    """Fill in the nodes with negative ids, which editors give to new objects and pyosmium's index does not hold."""
    nodes: Any = osmium.FileProcessor(source, osmium.osm.NODE)
    places = {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0}
    for row in np.flatnonzero(ids < 0).tolist():
        if place := places.get(ids[row]):
            points[row] = place[0] / _PER_DEGREE, place[1] / _PER_DEGREE


def _bounds(source: Any) -> Box | None:
    with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
        box = reader.header().box()
    return Box(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat) if box.valid() else None
