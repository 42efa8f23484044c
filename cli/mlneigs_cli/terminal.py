"""Printing and exit statuses. Results go to standard output, all else to standard error, and users' text stays text."""

import io
import math
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

import typer
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from mlneigs.base.errors import OutputError
from mlneigs.base.observer import Bounds, Observer
from mlneigs.base.wording import clock

WRONG_RESULT = 1
BAD_INPUT = 2
DATABASE_UNAVAILABLE = 3
INTERRUPTED = 130

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_SECONDS_BETWEEN_LINES = 2.0
_lines: list[Progress] = []


def inert(text: str) -> str:
    """Spell out the characters that would steer a terminal."""
    return _CONTROL.sub(lambda match: match.group().encode("unicode_escape").decode(), text)


def accept_any_text() -> None:
    """Spell out the characters that a stream's encoding lacks, as it may in an ASCII locale."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def show(text: str = "") -> None:
    """Print a result."""
    flush_results(inert(text) + "\n")


def flush_results(text: str = "") -> None:
    """Send `text` and all before it. If its reader has gone, as `head` does, the command finishes in silence."""
    error = _send(sys.stdout, text)
    if error and not isinstance(error, BrokenPipeError):
        raise OutputError(f"Cannot write to standard output: {error.strerror}. Send it somewhere else.")


def tell(text: str) -> None:
    """Print progress, a warning or an error. Work goes on even if that fails."""
    _send(sys.stderr, inert(text) + "\n")


def _send(stream: TextIO, text: str) -> OSError | None:
    """Return the error, if there is one. The stream then takes all further text and drops it."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None


def warn(text: str) -> None:
    tell(f"Warning: {text}")


def confirmed(question: str) -> bool:
    try:
        return typer.confirm(question, err=True)
    except typer.Abort:  # Nobody is there to answer.
        tell("")
        return False


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns. No cell is cut or wrapped."""
    table = [[_cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    padded = ([cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)] for row in table)
    show("\n".join("  ".join(row).rstrip() for row in padded))


def _cell(value: object) -> str:
    if value is None or value != value:
        return ""
    return f"{value:.6g}" if isinstance(value, float) and abs(value) < 1 else inert(_plain(value)).replace("\n", "\\n")


def _plain(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


class _Display(Observer):
    """One live line on a terminal; elsewhere a plain line now and then, when it has changed."""

    def __init__(self, line: Progress) -> None:
        self._line = line
        self._task = line.add_task("", total=None, visible=False)
        self._label = self._printed = ""
        self._printed_at = 0.0
        self._began = (0.0, 0)

    def bounds(self, bounds: Bounds) -> None:
        text = f"Solving: lower {bounds.lower:.4f}, upper {bounds.upper:.4f}"
        self._update("Solving", text, 1 - (bounds.upper - bounds.lower), 1)

    def step(self, label: str, done: int, total: int | None = None) -> None:
        count = f": {done:,} of {total:,}" if total else f": {done:,}" if done else ""
        self._update(label, label + count + self._time_left(label, done, total), done, total)

    def note(self, text: str) -> None:
        tell(text)

    def _time_left(self, label: str, done: int, total: int | None) -> str:
        """Estimate it from the pace since the task began, once that has been a while."""
        moment = self._line.get_time()
        if label != self._label or done < self._began[1]:
            self._began = moment, done
        seconds, items = moment - self._began[0], done - self._began[1]
        if not (total and items and done < total and seconds >= _SECONDS_BETWEEN_LINES):
            return ""
        return f", about {clock(math.ceil(seconds * (total - done) / items))} left"

    def _update(self, label: str, text: str, done: float, total: float | None) -> None:
        is_new, self._label = label != self._label, label
        if is_new:
            self._line.remove_task(self._task)
            self._task = self._line.add_task("", total=total)
        self._line.update(self._task, description=inert(text), completed=done, total=total)
        moment = self._line.get_time()
        is_due = is_new or moment - self._printed_at >= _SECONDS_BETWEEN_LINES
        if self._line.disable and is_due and text != self._printed:
            self._printed, self._printed_at = text, moment
            tell(text)


@contextmanager
def progress() -> Iterator[Observer]:
    """Show on standard error what the observer is told. Print results after the block, or while it is `paused`."""
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    console = Console(stderr=True)
    live = console.is_terminal
    line = Progress(*columns, console=console, transient=True, redirect_stdout=False, disable=not live)
    _lines.append(line)
    try:
        line.start()
        yield _Display(line)
    finally:
        _lines.remove(line)
        line.live.stop()  # In older versions of Rich, `line.stop` writes an empty line to a file or pipe.


@contextmanager
def paused() -> Iterator[None]:
    """Take the progress display off the terminal, so that results can be printed before the work ends."""
    for line in _lines:
        line.live.stop()
    try:
        yield
    finally:
        for line in _lines:
            line.start()
