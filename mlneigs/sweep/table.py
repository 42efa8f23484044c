"""A sweep's files: the CSV, which grows as answers arrive, and beside it the scenario that it belongs to."""

import csv
import hashlib
import io
import json
import math
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from mlneigs.base import fields
from mlneigs.base.errors import InputError, OutputError
from mlneigs.base.files import parse_json, read_text, replacing, spreadsheet_text, write_text
from mlneigs.base.limits import MAX_NETWORK_BYTES
from mlneigs.network import Network
from mlneigs.network.lawful import lawful
from mlneigs.result.file import source_from
from mlneigs.result.sweep_cases import (
    ALL_COLUMNS,
    COLUMNS,
    FAILED,
    FORMAT_2_COLUMNS,
    UNPROVEN,
    Row,
    SweepCase,
    case_frame,
    case_of,
)
from mlneigs.result.sweep_result import Sweep
from mlneigs.scenario import Scenario

FORMAT = 3
"""The newest format. A sweep is written in the oldest that knows its rules, its objective and its names."""

_HEADERS = {1: [*COLUMNS, "inputs"], 2: [*FORMAT_2_COLUMNS, "inputs"], 3: [*ALL_COLUMNS, "inputs"]}
_STATUSES = ("optimal", "no_escape_route", *UNPROVEN, FAILED)
_ANOTHER_FILE = "Choose another --out, or delete the file to start afresh."


def format_of(scenario: Scenario, objective: str, *, has_names: bool) -> int:
    return FORMAT if has_names or objective != "guarantee" else scenario.format


def inputs_digest(network: Network, scenario: Scenario, objective: str = "guarantee") -> str:
    """Digest all that decides a case but its crime and variation. Every row carries it."""
    fingerprint = network.street_fingerprint if scenario.format > 2 else network.fingerprint  # It has the classes.
    document: dict[str, Any] = scenario.to_dict() | {"network": fingerprint}
    del document["attacker"]["start"]
    if objective != "guarantee":
        document["objective"] = objective
    if profile := scenario.profile:  # The same times at the same hour, whatever the name and the date.
        second = scenario.crime_second % profile.cycle
        document |= {"traffic": profile.fingerprint, "crime_time": second}
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode())
    if scenario.is_street or not isinstance(scenario.exits, tuple):  # Starts, or exits, then depend on the map as well.
        digest.update(
            (network if scenario.is_street else lawful(network)).junctions.fillna(0).to_numpy(dtype="<f8").tobytes()
        )
    return f"x{digest.hexdigest()[:11]}"  # The letter keeps a spreadsheet from taking it for a number.


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    lock = FileLock(path.with_name(f".{path.name}.lock"))
    try:
        held = lock.acquire(blocking=False)
    except Timeout:
        raise OutputError(f"Another sweep is writing {path}. Wait for it, or choose another --out.") from None
    except OSError as error:
        raise OutputError(f"Cannot write beside {path}: {error.strerror}. Choose another place.") from error
    with held:
        try:
            yield
        finally:
            with suppress(OSError):
                Path(lock.lock_file).unlink()


def read_cases(path: Path, inputs: str | None = None) -> pd.DataFrame:
    """Read the last row of each case. With `inputs`, rows of any other scenario or network are refused."""
    text = read_text(path, limit=MAX_NETWORK_BYTES)
    reader = csv.reader(io.StringIO(text))
    rows: dict[SweepCase, Row] = {}
    with fields.inside(path):
        try:
            if (header := next(reader, _HEADERS[1])) not in _HEADERS.values():
                raise InputError(f"this is not a sweep's table, which starts crime,status,lower,upper. {_ANOTHER_FILE}")
            for cells in filter(any, reader):
                is_whole = len(cells) == len(header) and len(cells[-1]) == len(inputs or cells[-1])
                if not is_whole and not text.endswith("\n") and reader.line_num > text.count("\n"):
                    break  # The sweep was killed while it wrote this line.
                row = _parsed(header, cells, reader.line_num)
                if inputs not in (None, cells[-1]):
                    raise InputError(
                        f"it holds results of a different scenario or network, or of another objective. {_ANOTHER_FILE}"
                    )
                rows[case_of(row)] = row
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} is damaged: {error}. Delete that line.") from None
    return case_frame(rows.values())


def write_cases(path: Path, cases: pd.DataFrame, inputs: str, form: int) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header := _HEADERS[form])
        writer.writerows([*map(_cell, values), inputs] for values in cases[header[:-1]].itertuples(index=False))


def append_cases(path: Path, rows: Iterable[Row], inputs: str, form: int) -> None:
    """Add whole lines, or none."""
    lines, columns = io.StringIO(), _HEADERS[form][:-1]
    csv.writer(lines, lineterminator="\n").writerows([*(_cell(row[key]) for key in columns), inputs] for row in rows)
    size = None
    try:
        with path.open("ab") as file:
            size = file.tell()
            file.write(lines.getvalue().encode())
    except OSError as error:
        if size is not None:
            os.truncate(path, size)
        raise OutputError(f"Cannot write {path}: {error.strerror}. Its rows are safe: run again to resume.") from error


def about_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def write_about(path: Path, sweep: Sweep, form: int) -> None:
    about = {"format": form, "sweep": sweep.id, "scenario": sweep.scenario.to_dict(), "network": asdict(sweep.source)}
    about |= {"objective": sweep.objective} if form > 2 else {}
    write_text(about_file(path), json.dumps(about, indent=1) + "\n")


def recorded_id(path: Path) -> str | None:
    """Return the id of the sweep that a CSV holds, unless the file beside it is missing."""
    return _read_about(path, case_frame([])).id if about_file(path).exists() else None


def read_sweep(path: Path) -> Sweep:
    """Read a sweep's CSV and the file beside it."""
    return _read_about(path, read_cases(path))


def _read_about(path: Path, cases: pd.DataFrame) -> Sweep:
    file = about_file(path)
    if not file.exists():
        raise InputError(f"{path}: its scenario is in {file.name}, which is missing. Run the sweep again to write it.")
    with fields.inside(file):
        about = fields.table(parse_json(read_text(file), str(file)), "the sweep")
        fields.check_format(about.get("format"), "it", FORMAT)
        scenario, source = Scenario.from_dict(about.get("scenario", {})), source_from(about.get("network", {}))
        objective = fields.text(about.get("objective", "guarantee"), "objective")
        return Sweep(fields.text(about.get("sweep"), "sweep"), scenario, source, cases, objective)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return "" if value is None or math.isnan(value) else repr(value).removesuffix(".0")


def _parsed(header: list[str], cells: list[str], line: int) -> Row:
    try:
        row = {name: _value(cell, ALL_COLUMNS[name]) for name, cell in zip(header[:-1], cells[:-1], strict=True)}
        needed = ("weight", "units", "speed", *(("lower", "upper") if row["status"] != FAILED else ()))
        if row["status"] in _STATUSES and all(row[name] is not None and 0 <= row[name] < 1e300 for name in needed):
            return row | {"units": fields.whole(row["units"], "units", 1, 10**6)}
    except ValueError:
        pass
    raise InputError(f"line {line} is damaged. Delete that line, and the sweep will solve its case again.")


def _value(cell: str, kind: type) -> Any:
    if kind is str:
        return cell[1:] if cell.startswith("'") and spreadsheet_text(cell[1:]) == cell else cell
    return kind(cell) if cell else None
