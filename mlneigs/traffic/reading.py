"""Reading a traffic file of any format, which is known by its content."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from mlneigs.base import fields
from mlneigs.base.decoding import unreadable
from mlneigs.base.errors import InputError
from mlneigs.base.sheets import squeezed
from mlneigs.network import Network
from mlneigs.traffic import gmns, plain, speeds, sumo
from mlneigs.traffic.account import Account, Matched
from mlneigs.traffic.files import File
from mlneigs.traffic.model import FEWEST_MATCHED, Traffic

_NODE_PAIR = re.compile(r"-?\d+ *[,;\t] *-?\d+ *[,;\t]")


def read_traffic(path: str | Path, network: Network) -> tuple[Traffic, Account]:
    """Read travel times for the roads of a network. Return them as a profile, and an account of what matched."""
    file = File.read(Path(path))
    with fields.inside(path), np.errstate(all="ignore"):  # A speed next to 0 closes its road.
        matched = _reader(file)(file, network)
        if not matched.rows:
            raise InputError(f"it is {matched.format}, but has no row with a time. Check that it is complete.")
        if matched.used < max(1, FEWEST_MATCHED * matched.rows):
            raise InputError(
                f'only {matched.used:,} of its {matched.rows:,} rows match a road of network "{network.name}". '
                f"{matched.way_out}"
            )
    traffic = Traffic.on(network, str(path), matched.periods, matched.cycle)
    lengths = np.nan_to_num(network.roads["length_m"].to_numpy())
    account = Account(
        format=matched.format,
        rows=matched.rows,
        matched_rows=matched.used,
        roads=len(network.roads),
        matched_roads=len(traffic.roads),
        length_share=float(lengths @ matched.cover(len(lengths)) / lengths.sum()) if lengths.any() else None,
        notes=(*file.notes, *matched.notes),
    )
    lost = [f"Of the traffic's {matched.rows:,} rows, {matched.used:,} matched."] * (matched.used < matched.rows)
    return replace(traffic, file=str(Path(path).resolve()), notes=(*lost, *account.notes)), account


def read_cached(path: Path, network: Network) -> Traffic:
    """Read a file again only if it has changed."""
    try:
        status = path.stat()
    except OSError as error:
        raise unreadable(path, error) from None
    return _cached(path, network, (status.st_dev, status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=1)
def _cached(path: Path, network: Network, _version: tuple[int, ...]) -> Traffic:
    return read_traffic(path, network)[0]


def _reader(file: File) -> Callable[[File, Network], Matched]:
    if file.first_line.startswith("<"):
        return sumo.read
    if _NODE_PAIR.match(file.first_line):
        return speeds.read_node_pairs
    header = set(map(squeezed, file.header))
    if {"osmstartnodeid", "osmendnodeid"} <= header:
        return speeds.read_uber
    if "linkid" in header and header & {"timeday", "timedayid"}:
        return gmns.read_time_of_day
    if {"fromnodeid", "tonodeid", "traveltime"} <= header:
        return gmns.read_performance
    if {"from", "to"} <= header:
        return plain.read
    raise InputError(
        f"it is no traffic file that mlneigs knows: it begins {fields.shown(file.first_line[:60])}. Give a table of "
        "from,to,seconds,begin,end, or OSRM, Mapbox or Uber Movement speeds, SUMO edge data, or GMNS times."
    )
