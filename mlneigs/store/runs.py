"""The stored runs: finding them, and reading them back."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING

from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.store.database import Database, Row, running

if TYPE_CHECKING:
    from mlneigs.solution import Solution

UNSOLVED = "unsolved"
"""The status of a run that holds layers only."""

LATEST = "latest"
_BY_AGE = (LATEST, "previous")


def find(database: Database, run: str | None) -> str:
    """Return the id of the run that is meant by an id, its unique beginning, "latest" (or None) or "previous"."""
    run = LATEST if run is None else run
    if run in _BY_AGE:
        solved = [row["run"] for row in database.read("runs/list") if row["status"] != UNSOLVED]
        if len(solved) > _BY_AGE.index(run):
            return str(solved[_BY_AGE.index(run)])
        raise InputError(f"There is no {run} run in the database. `mlneigs solve` and `mlneigs demo` store one.")
    matches = [str(row["run"]) for row in database.read("runs/find", start=run)] if run else []
    if run in matches or len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f'Several runs begin with "{run}", such as {" and ".join(matches)}. Give more of the id.')
    known = (row["run"] for row in database.read("runs/list"))
    raise InputError(f'There is no stored run "{run}".{did_you_mean(run, known) or " `mlneigs runs` lists them."}')


def read(database: Database, run: str | None) -> Row:
    """Return the row of runs/read, with the run's id."""
    run = find(database, run)
    if not (rows := database.read("runs/read", run=run)):
        raise InputError(f"Run {run} has lost its network. Remove it with `mlneigs runs delete {run}`.")
    return {"run": run, **rows[0]}


def solution_of(row: Row) -> "Solution":
    """Return the solution of a row that `read` gave."""
    from mlneigs.solution import Solution

    run = row["run"]
    if row["result"] is None:
        raise InputError(f"Run {run} holds no solution, only layers. Run `mlneigs solve` on its scenario.")
    try:
        solution = Solution.from_dict(json.loads(row["result"]) | json.loads(row["traffic"] or "{}"))
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"Stored run {run} cannot be read: {error}") from error
    return replace(solution, source=replace(solution.source, name=row["network"]))


def record_dispatch(database: Database, run: str, plan: int, seed: int | None) -> None:
    run = find(database, run)
    if not database.write(running("runs/write_dispatch", run=run, plan=plan, seed=None if seed is None else str(seed))):
        raise InputError(f"Run {run} has no plan {plan}. Plans are numbered from 1.")
