"""TNTP, the format of the Transportation Networks for Research collection."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mlneigs.base.input_table import InputTable
from mlneigs_loaders.base.draft import NetworkDraft, check_road_count
from mlneigs_loaders.base.files import File
from mlneigs_loaders.base.job import ReadJob
from mlneigs_loaders.base.quantities import LENGTH, TIME
from mlneigs_loaders.tables.edge_table import Edges, read_edges
from mlneigs_loaders.tables.junctions import find_nodes
from mlneigs_loaders.tables.travel_times import Conventions

_COLUMNS = ("init_node", "term_node", "capacity", "length", "free_flow_time")
_HOURLY = 8, 150
_LONGEST_LINK = 30
"""A median link longer than this is in metres or feet."""
_METADATUM = re.compile(r"^[ \t]*<([A-Za-z ]+)>[ \t]*(\d{1,18})\b", re.MULTILINE)


def read(file: File, job: ReadJob) -> NetworkDraft:
    text = file.text(job)
    check_road_count(text.count("\n"), file.name)
    head = text[: 2**16]
    metadata = {key.upper(): int(value) for key, value in _METADATUM.findall(head)}
    if "TOTAL OD FLOW" in metadata:
        raise job.error("this appears to be a TNTP table of trips. Give the network, whose name ends in _net.tntp.")
    links = _links(text, job)
    if (count := metadata.get("NUMBER OF LINKS", len(links))) != len(links):
        job.note(f"its header counts {count:,} links, but it lists {len(links):,}. Those listed were read.")
    if metadata.get("NUMBER OF ZONES", 0) >= metadata.get("FIRST THRU NODE", 1) == 1:
        job.note("FIRST THRU NODE is 1, which makes its zones ordinary junctions that routes may pass.")
    stated = _stated_units(head)
    if "freeflowtime" not in stated and not job.options.time_unit and _is_in_hours(links, stated.get("length")):
        job.note('"free_flow_time" was read in h, which alone gives driving speeds. Otherwise give --time-unit.')
        stated["freeflowtime"] = "h"
    edges = Edges(
        _without_zones(links, metadata.get("FIRST THRU NODE", 1), job),
        find_nodes(file, job, _node_files(file.plain_name)),
        conventions=Conventions(stated, usual={"freeflowtime": "min"}),
        ends=_COLUMNS[:2],
        directed=True,
    )
    return read_edges(edges, job)


def _node_files(name: str) -> list[str]:
    """The nodes of Town_net.tntp are in Town_node.tntp, and those of Town_network_2020.tntp in Town_nodes_2020.tntp."""
    stem = name.rpartition(".")[0]
    parts = re.fullmatch(r"(.*?)[_.-]?net(?:work)?((?:[_.-].*)?)", stem)
    town, rest = parts.groups() if parts else (stem, "")
    stems = [f"{town}{mark}{word}{end}" for end in (rest, "") for mark in "_-." for word in ("node", "nodes")]
    return [f"{stem}.{suffix}" for suffix in ("tntp", "geojson", "csv") for stem in stems]


def _is_in_hours(links: InputTable, length_unit: str | None) -> bool:
    """Tell whether lengths in miles or kilometres, over the times, are speeds of cars by the hour."""
    lengths, times = (links.numbers(column) for column in _COLUMNS[3:])
    if not (usable := (lengths > 0) & (times > 0)).any() or length_unit in ("m", "ft"):
        return False
    with np.errstate(all="ignore"):
        speed = np.median(lengths[usable] / times[usable])
    return bool(_HOURLY[0] <= speed <= _HOURLY[1] and np.median(lengths[usable]) < _LONGEST_LINK)


def _links(text: str, job: ReadJob) -> InputTable:
    """Columns are known by position, because their names vary and are often missing."""
    numbers: list[int] = []
    cells: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        row = line.replace(";", " ").split()
        if not row or row[0][0] in "<~" or (not numbers and not row[0].isdecimal()):
            continue
        if len(row) < len(_COLUMNS):
            raise job.error(f'line {number} is "{line.strip()[:80]}". A link needs {", ".join(_COLUMNS)}.')
        numbers.append(number)
        cells += row[: len(_COLUMNS)]
    frame = pd.DataFrame(np.array(cells, dtype=object).reshape(-1, len(_COLUMNS)), numbers, _COLUMNS, dtype=object)
    return InputTable(job.name, frame, "line {}".format, decimal=job.options.decimal)


def _without_zones(links: InputTable, first_thru: int, job: ReadJob) -> InputTable:
    """Nodes below FIRST THRU NODE are zones, which no route may cross. Their links are not real roads."""
    lowest = np.minimum(*(replace(links, decimal=".").amounts(end, "Give a node number.") for end in _COLUMNS[:2]))
    is_connector = (lowest < first_thru) & (first_thru > 1)
    job.account.dropped["connectors of zones, which no route may cross"] += int(is_connector.sum())
    return links.take(~is_connector)


def _stated_units(head: str) -> dict[str, str]:
    stated = {}
    for column, quantity, words in (("length", LENGTH, "length"), ("freeflowtime", TIME, "time|fftt")):
        found = re.search(rf"(?:{words}) ?\(([^)\n]*)\)", head, re.IGNORECASE)
        if found and (unit := quantity.unit(found[1])):
            stated[column] = unit
    return stated
