"""Who solves the cases: this process, local Dask workers, or a cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from mlneigs.base import fields
from mlneigs.base.errors import InputError, require_extra
from mlneigs.base.observer import Observer
from mlneigs.result.sweep_cases import SweepCase
from mlneigs.sweep.job import CaseAnswer, SweepJob

Pool = Callable[[Iterable[SweepCase]], Iterator[list[CaseAnswer]]]
"""Answers every case once, in any order, yielding those that have arrived."""

_MOST_WORKERS = 1024


def check_pool(workers: int | None, scheduler: str | None) -> None:
    if workers is not None:
        fields.whole(workers, "the number of workers", 0, _MOST_WORKERS)
        if scheduler:
            raise InputError("--workers starts local processes and --scheduler uses a cluster. Give one of the two.")
    if workers != 0:
        require_extra("dask", "Solving on several processes (any --workers but 0)")


@contextmanager
def open_pool(
    job: SweepJob, workers: int | None, scheduler: str | None, observer: Observer, *, most: int
) -> Iterator[Pool]:
    """Use the cluster at `scheduler`, else `workers` local processes: by default one a core, and with 0 this one.

    No more than `most` processes are started.
    """
    if workers == 0:
        from mlneigs.solving import compile_kernels

        compile_kernels(job.scenario, observer)
        yield lambda cases: ([job.answer(case)] for case in cases)
        return
    from dask.system import CPU_COUNT

    from mlneigs.sweep.batches import Batches
    from mlneigs.sweep.cluster import connected, installed

    workers = min(workers or CPU_COUNT, most)
    with connected(workers, scheduler, observer) as client, installed(client, job) as name:
        yield Batches(client, name, observer).answers
