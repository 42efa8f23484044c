"""The methods side by side on the same cases."""

import csv
import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mlneigs.base.errors import InputError
from mlneigs.base.files import spreadsheet_text, write_text
from mlneigs.base.observer import SILENT, Observer
from mlneigs.paper.experiment import Case
from mlneigs.solving import METHODS, prepare, solve

CSV_COLUMNS = ("scenario", "method", "status", "lower", "upper", "seconds")


class Row(NamedTuple):
    """One method on one case. It has the status "refused" and no numbers if the size or the tactic is beyond it."""

    scenario: str
    method: str
    status: str
    lower: float = math.nan
    upper: float = math.nan
    seconds: float = math.nan
    product_utility: float = math.nan


def compare(
    cases: Sequence[Case],
    methods: Sequence[str] = tuple(METHODS),
    *,
    time_limit: float,
    effort: float | None = None,
    observer: Observer = SILENT,
) -> Iterator[Row]:
    """Solve each case by each method, on one core and without tidying or advice. It ends early at Ctrl-C."""
    for case in cases:
        prepare(case.network, case.scenario)  # Bad input is refused before the first solve.
    tasks = [(case, method) for case in cases for method in methods]
    for done, ((name, network, scenario), method) in enumerate(tasks):
        observer.step("Comparing", done, len(tasks))
        try:
            found = solve(
                network, scenario, method=method, time_limit=time_limit, effort=effort, threads=1, advise=False
            )
        except InputError as error:
            observer.note(f"{method} refuses {name}: {error}")
            yield Row(name, method, "refused")
            continue
        utility = found.details.get("product_utility", math.nan)
        yield Row(name, method, found.status, found.lower, found.upper, found.seconds, utility)
        if found.status == "interrupted":
            return


def write_csv(rows: Sequence[Row], path: Path) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(CSV_COLUMNS)
    for row in rows:
        numbers = ("" if math.isnan(number) else f"{number:.10g}" for number in (row.lower, row.upper, row.seconds))
        writer.writerow((spreadsheet_text(row.scenario), row.method, row.status, *numbers))
    write_text(path, text.getvalue())
