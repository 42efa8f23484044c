"""GPS tracks, from the plain table, from GPX, or from whatever a tracker exports as a table of cars."""

import re
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import tzinfo
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from mlneigs.base import fields
from mlneigs.base.arrays import Floats
from mlneigs.base.csv_files import Sheet
from mlneigs.base.errors import InputError
from mlneigs.base.files import collector_paused, read_bytes
from mlneigs.base.limits import MAX_DOCUMENT_BYTES
from mlneigs.base.workbooks import WORKBOOKS, csv_text, table_text
from mlneigs.scenario.cars import CAR_HEADINGS, fault_of_fix, used_columns
from mlneigs.scenario.fixes import instant_in, whole_time
from mlneigs.scenario.json_cars import as_table
from mlneigs.scenario.place_file import PLACE_HEADINGS, place_in, place_sheet, says_where
from mlneigs.traffic.files import unpacked

_HEADINGS = CAR_HEADINGS | {
    "age": "",  # It would stand in for a time, but does not tell the hour.
    "track": "track trackid trackname trackno trip tripid tripno journey journeyid drive driveid trajectoryid",
    "siren": "siren sirens sirenon lightsandsiren lightsandsirens lightssiren bluelight bluelights lightbar "
    "emergencylights blaulicht sondersignal sirene sirena",
}
_SWITCH = {"on": "yes", "x": "yes", "siren": "yes", "off": "no", "-": "no", "": "no"}
_SHORT_DATE = re.compile(r"^(\d\d?)[-/](\d\d?)[-/](?=\d\d)")
_MONTHS = 12
Note = Callable[[str], None]


def read_tracks(paths: Iterable[Path], siren_paths: Iterable[Path], zone: tzinfo, note: Note) -> pd.DataFrame:
    """Return a row for each fix: `track`, `time` in seconds since 1970, `lat`, `lon` and `siren`. Unknowns are NaN.

    A folder stands for its files. A file that is named both ways was driven with the siren.
    """
    marked = ((file, siren) for group, siren in ((paths, False), (siren_paths, True)) for file in _files(group))
    if not (files := {file.resolve(): (file, siren) for file, siren in marked}):
        raise InputError("No tracks are given. Name a file of track,time,lat,lon, a GPX file, or a folder of such.")
    with collector_paused():
        tables = [_read(file, siren, zone, note) for file, siren in files.values()]
    fixes = pd.concat(tables, keys=range(len(tables)), names=["file", "row"])
    return fixes.assign(track=fixes.groupby(["file", "track"]).ngroup()).reset_index(drop=True)


def _files(paths: Iterable[Path]) -> list[Path]:
    groups = {path: sorted(filter(Path.is_file, path.glob("[!.]*.*"))) if path.is_dir() else [path] for path in paths}
    if empty := next((path for path, files in groups.items() if not files), None):
        raise InputError(f"The folder {empty} holds no file of tracks. Folders inside it are not read: name those.")
    return [file for files in groups.values() for file in files]


def _read(path: Path, has_siren: bool, zone: tzinfo, note: Note) -> pd.DataFrame:
    content = read_bytes(path, MAX_DOCUMENT_BYTES) if path.suffix.lower() in WORKBOOKS else unpacked(path)
    text = as_table(table_text(content, str(path), _sheet, note), str(path))
    with fields.inside(path):
        sheet = _sheet(_gpx_as_table(text) if text.lstrip().startswith("<") else text)
        if sheet is None:
            raise InputError("no line is a header that says where the car was. Begin with track,time,lat,lon.")
        sheet = replace(sheet, columns=used_columns(sheet))
        if "time" not in sheet.columns or not says_where(sheet.columns):
            raise InputError("it has no row with a time and a position. Give the columns track,time,lat,lon.")
        rows = pd.DataFrame([row for _, row in sheet.rows()], dtype=object)
        lat, lon = _positions(rows).T
        instants = _instants(rows, sheet, zone, lambda words: note(f"{path}: {words}"))
        siren = _sirens(rows, sheet) if "siren" in rows and not has_siren else has_siren
        return pd.DataFrame({"track": _tracks(rows, sheet), "time": instants, "lat": lat, "lon": lon, "siren": siren})


def _sheet(text: str) -> Sheet | None:
    return place_sheet(text, _HEADINGS, says_where)


def _gpx_as_table(text: str) -> str:
    """GPX has its times in UTC. A track whose `type` has the word "siren" alone was driven with one."""
    try:
        tracks = ElementTree.fromstring(text.lstrip()).findall("{*}trk")
    except ElementTree.ParseError as error:
        raise InputError(f"it is not valid XML: {error}. Check that it is complete.") from None
    if not tracks:
        raise InputError("it is XML without a <trk>. Give GPX with recorded tracks: routes and waypoints will not do.")
    rows: list[tuple[object, ...]] = [("track", "time utc", "lat", "lon", "siren", "fix")]
    for number, track in enumerate(tracks):
        siren = fields.squeezed(track.findtext("{*}type", "")) in _HEADINGS["siren"].split()
        for point in track.iterfind("{*}trkseg/{*}trkpt"):
            when, is_valid = point.findtext("{*}time", "").strip(), point.findtext("{*}fix") != "none"
            rows.append((number, when, point.get("lat"), point.get("lon"), siren, is_valid))
    return csv_text(rows)


def _tracks(rows: pd.DataFrame, sheet: Sheet) -> "pd.Series[int] | int":
    """An "id" that is never repeated numbers the fixes. Without call signs, the file is the track of one car."""
    keys = [key for key in ("track", "name") if key in rows]
    if "name" in rows and rows["name"].is_unique and fields.squeezed(sheet.headings[sheet.columns["name"]]) == "id":
        keys.remove("name")
    return rows.groupby(keys, sort=False).ngroup() if keys else 0


def _positions(rows: pd.DataFrame) -> Floats:
    """Return (lat, lon) rows. Plain degrees are read all at once, and every other way to write them by `place_in`."""
    places = rows[[key for key in PLACE_HEADINGS if key in rows and key != "junction"]]
    degrees = np.full((len(rows), 2), np.nan)
    if [key for key in places if str(key)[:3] in ("lat", "lon")] == ["lat", "lon"]:
        degrees = places[["lat", "lon"]].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, copy=True)
    others = np.flatnonzero(~(np.abs(degrees) <= (90, 180)).all(axis=1))
    for at, row in zip(others, places.iloc[others].to_numpy().tolist(), strict=True):
        found = re.fullmatch(r"(-?\d+\.\d+),(-?\d+\.\d+)", place_in(dict(zip(places.columns, row, strict=True))))
        degrees[at] = (float(found[1]), float(found[2])) if found else np.nan
    degrees[~(np.abs(degrees) <= (90, 180)).all(axis=1) | (degrees == 0).all(axis=1)] = np.nan
    if np.isnan(degrees).all():
        first = fields.shown(",".join(places.iloc[0]))
        raise InputError(f"no row has a position that can be read: the first has {first}. Give lat and lon in degrees.")
    if keys := [key for key in ("valid", "outdated", "accuracy") if key in rows]:
        fault = cache(lambda cells: fault_of_fix(dict(zip(keys, cells, strict=True))))
        degrees[[bool(fault(cells)) for cells in rows[keys].itertuples(index=False, name=None)]] = np.nan
    return degrees


def _instants(rows: pd.DataFrame, sheet: Sheet, zone: tzinfo, note: Note) -> Floats:
    """A time that can be read in several ways, as when the clocks go back, is that nearest to the row before."""
    heading, days = sheet.headings[sheet.columns["time"]].lower(), rows.get("date", [""] * len(rows))
    texts = [whole_time(cell, day, heading) for cell, day in zip(rows["time"], days, strict=True)]
    instants, near = np.full(len(texts), np.nan), time.time()
    for at, text in enumerate(_with_plain_dates(texts, note)):
        if (instant := instant_in(text, zone, near)) is not None:
            instants[at] = near = instant
    if np.isnan(instants).all():
        fields.refuse(texts[0], f"the time in row {sheet.lines[0].number}", "Give times such as 2026-12-21T17:30:00.")
    if re.match(r"\d\d?:", texts[0]):
        note("its times have no dates, so they are taken for today's.")
    return instants


def _with_plain_dates(texts: list[str], note: Note) -> list[str]:
    """Write 01/07/2013 as 01.07.2013 or as 07.01.2013, in one order for the whole file."""
    if not (pairs := {(int(found[1]), int(found[2])) for found in map(_SHORT_DATE.match, texts) if found}):
        return texts
    firsts, seconds = map(set, zip(*pairs, strict=True))
    if max(firsts | seconds) > _MONTHS:
        is_day_first = max(firsts) > _MONTHS
    else:
        is_day_first = len(firsts) >= len(seconds)
        note(f"its dates are read with the {'day' if is_day_first else 'month'} first. If not, write 2026-12-21.")
    return [_SHORT_DATE.sub(r"\1.\2." if is_day_first else r"\2.\1.", text) for text in texts]


def _sirens(rows: pd.DataFrame, sheet: Sheet) -> "pd.Series[bool]":
    heading, cells = sheet.headings[sheet.columns["siren"]], rows["siren"].str.lower().str.removesuffix(".0")
    firsts = cells.drop_duplicates()
    means = {
        cell: fields.yes_or_no(_SWITCH.get(cell, cell), f'"{heading}" in row {sheet.lines[at].number}')
        for at, cell in zip(firsts.index, firsts, strict=True)
    }
    return cells.map(means).astype(bool)
