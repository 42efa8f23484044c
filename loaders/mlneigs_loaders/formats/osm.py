"""OpenStreetMap: from ways to roads between junctions."""

import numpy as np
import pandas as pd

from mlneigs_loaders.base.draft import Draft
from mlneigs_loaders.base.files import File
from mlneigs_loaders.base.job import Job
from mlneigs_loaders.base.options import Box
from mlneigs_loaders.base.polylines import Flags, Longs, Polylines, split_at_junctions
from mlneigs_loaders.base.quantities import SPEED
from mlneigs_loaders.base.tags import CREDIT, Direction
from mlneigs_loaders.formats.osm_ways import Way, Ways, read_ways


def read_xml(file: File, job: Job) -> Draft:
    return _draft(read_ways(file, job, is_xml=True), job)


def read_pbf(file: File, job: Job) -> Draft:
    return _draft(read_ways(file, job, is_xml=False), job)


def _draft(found: Ways, job: Job) -> Draft:
    """A way is split where a node is missing or outside the box, never bridged."""
    present = _present(found, job)
    same_way = found.way[1:] == found.way[:-1]
    follows = _before(same_way & present[1:] & present[:-1])
    is_cut = present & (_before(same_way & ~present[:-1]) | _after(same_way & ~present[1:]))
    is_repeat = follows & _before(found.ids[1:] == found.ids[:-1])
    keep = present & ~is_repeat & (follows | _after(follows[1:]) | is_cut)
    ids, way = found.ids[keep], found.way[keep]
    stops = np.isin(ids, [*found.barriers, *found.landings])
    lines = split_at_junctions(found.points[keep], ids, np.cumsum(~follows, dtype=np.int64)[keep], stops)
    unused = len(found.ways) - len(np.unique(way[lines.first]))
    job.account.dropped["ways outside the box" if job.options.bbox else "ways with no two nodes in a row"] += unused
    if not len(lines.first):
        if job.options.bbox and not np.isnan(found.points).all():
            extent = Box(*np.nanmin(found.points, axis=0), *np.nanmax(found.points, axis=0))
            raise job.options.bbox.selects_nothing(job.name, extent)
        return Draft(pd.DataFrame())
    junction_ids, at = np.unique(ids[np.r_[lines.first, lines.last]], return_index=True)
    lon, lat = lines.points[np.r_[lines.first, lines.last][at]].T
    boundary = np.isin(junction_ids, found.ids[is_cut]) | _beyond(found.bounds, lon, lat)
    junctions = pd.DataFrame({"lat": lat, "lon": lon, "boundary": boundary}, index=junction_ids.astype(str))
    roads = _roads(lines, ids, [found.ways[each] for each in way[lines.first].tolist()])
    barriers = {str(node): sides for node, sides in found.barriers.items()}
    landings = list(map(str, found.landings))
    return Draft(roads, junctions, credit=CREDIT, barriers=barriers, landings=landings, places=found.places)


def _present(found: Ways, job: Job) -> Flags:
    box = job.options.bbox or Box(-180, -90, 180, 90)
    return np.asarray(box.holds(*found.points.T))


def _before(between: Flags) -> Flags:
    """From a mark per pair of neighbouring nodes to a mark on the second of each pair."""
    return np.concatenate(([False], between))


def _after(between: Flags) -> Flags:
    return np.concatenate((between, [False]))


def _beyond(bounds: Box | None, lon: np.ndarray, lat: np.ndarray) -> Flags:
    """Mark junctions past the stated bounds, to which an export keeps its ways whole. Stale bounds mark none."""
    outside = ~bounds.holds(lon, lat) if bounds else np.zeros(len(lon), dtype=bool)
    return np.asarray(outside & (outside.mean() <= 0.5))


def _roads(lines: Polylines, ids: Longs, ways: list[Way]) -> pd.DataFrame:
    """Make a road for each direction in which each line, a stretch of the way beside it in `ways`, is driven."""
    directions = [direction for way in ways for direction in (way.rule.forward, way.rule.backward)]
    roads = pd.DataFrame(directions, columns=Direction._fields)
    roads = roads[roads["open_to"] != ""]
    line, is_backward = roads.index.to_numpy() // 2, roads.index.to_numpy() % 2 == 1
    first, last = ids[lines.first[line]], ids[lines.last[line]]
    length_m = lines.lengths(geographic=True)[line]
    columns = {
        "from": np.where(is_backward, last, first).astype(str),
        "to": np.where(is_backward, first, last).astype(str),
        "seconds": length_m / (roads["speed_kph"].to_numpy() * SPEED.factors["km/h"]),
        "length_m": length_m,
        "name": [ways[each].name for each in line.tolist()],
        "road_class": [ways[each].rule.road_class for each in line.tolist()],
        "shape": lines.select(line).shapes(is_backward),
        "source_id": [ways[each].id for each in line.tolist()],
        "osm_nodes": _chains(lines.select(line), ids, is_backward),
    }
    return roads.assign(**columns)


def _chains(lines: Polylines, ids: Longs, backward: Flags) -> list[tuple[int, ...]]:
    nodes = tuple(ids.tolist())
    spans = zip(lines.first.tolist(), (lines.last + 1).tolist(), np.where(backward, -1, 1).tolist(), strict=True)
    return [nodes[first:end][::step] for first, end, step in spans]
