"""Saving a finished solve: in the database, in files, or at the least in a rescue file."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mlneigs.base.errors import DatabaseError, InstallError, OutputError
from mlneigs.base.files import check_writable
from mlneigs.base.observer import Observer
from mlneigs_cli.stored import connect
from mlneigs_cli.terminal import DATABASE_UNAVAILABLE, paused, show, tell, warn

if TYPE_CHECKING:
    from mlneigs import Solution, Store
    from mlneigs.store.layer_writer import LayerChoice


def store_or_memory(stack: ExitStack, observer: Observer) -> "Store | None":
    """Connect until `stack` closes, or warn and return None if the local server cannot be installed."""
    try:
        return stack.enter_context(connect(observer))
    except InstallError as error:
        warn(f"{error} Carrying on in memory, without a database: nothing is stored.")
        return None


def storing(
    store: "Store | None", solution: "Solution", layers: "LayerChoice" = "auto"
) -> "Callable[[], Solution] | None":
    """Return what stores a solution with its orders, if there is a store."""
    if store is None:
        return None
    from mlneigs.responding.stored_runs import store_response

    return partial(store_response, store, solution, layers=layers)


@dataclass
class Saver:
    """Puts a solution everywhere that it should go. A failure in one place does not keep it from the others."""

    out: Path | None
    report: Path | None
    _failure: BaseException | None = None
    _written: bool = False

    def __post_init__(self) -> None:
        """Refuse paths that cannot be written, before the solve."""
        if self.out:
            check_writable(self.out)
        if self.report:
            from mlneigs.report.writing import check_report_path

            check_report_path(self.report)

    def go_on_without_store(self, error: DatabaseError) -> None:
        """Raise the error, unless a file waits for the result: then tell it now, and let it set the exit status."""
        if not (self.out or self.report):
            raise DatabaseError(f"{error} To solve without a database, add --no-db.") from None
        tell(f"Error: {error} Solving without it, for {self.out or self.report}.")
        self._failure = SystemExit(DATABASE_UNAVAILABLE)

    def save(
        self, solution: "Solution", store: "Callable[[], Solution] | None", answer: Callable[[], None] | None = None
    ) -> "Solution":
        """Write the files and print the answer first, since storing takes longer and may be killed.

        The answer is the summary unless another is given. Return the solution as stored.
        """
        self._write(solution)
        is_safe = self._written
        with self._noting_failure(), paused():
            (answer or partial(show_summary, solution))()
        if self._written:
            tell(f"Wrote {self.out}")
        if self.report:
            from mlneigs.report import write_report

            with self._noting_failure():
                write_report(solution, self.report)
                tell(f"Wrote {self.report}")
        if store is not None:
            with self._noting_failure():
                solution, is_safe = store(), True
                self._write(solution)
        if self._failure and not is_safe:
            _rescue(solution)
        return solution

    def finish(self) -> None:
        """Raise what failed."""
        if self._failure:
            raise self._failure

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:  # Ctrl-C and faults of our own must not lose the solve either.
            self._failure = error

    def _write(self, solution: "Solution") -> None:
        if self.out is None or (self._written and not self.out.is_file()):  # A pipe takes the result only once.
            return
        try:
            solution.to_json(self.out)
        except OutputError as error:
            self._failure = error
        else:
            self._written = True


def show_summary(solution: "Solution") -> None:
    for warning in solution.warnings:
        if warning not in solution.source.warnings:  # Those stand in the summary.
            warn(warning)
    show(solution.summary())


def _rescue(solution: "Solution") -> None:
    for folder in (Path(), Path(tempfile.gettempdir())):
        with suppress(OutputError):
            solution.to_json(path := folder / f"mlneigs-{solution.run}.json")
            tell(f"The result is safe in {path}")
            return
