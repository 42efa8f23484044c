"""Reaching Dask workers, handing each the job, and telling how their software differs from this machine's."""

import asyncio
import logging
import secrets
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
from distributed import Client, LocalCluster, Security, WorkerPlugin, get_worker, rpc
from distributed.versions import VersionMismatchWarning, get_versions

from mlneigs.base.errors import InputError
from mlneigs.base.observer import Observer
from mlneigs.result.sweep_cases import SweepCase
from mlneigs.sweep.job import CaseAnswer, SweepJob

_CONNECT_SECONDS = 10
_LOOPBACK = "127.0.0.1"
_LOCAL_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.low-level-log-length": 100,
    "distributed.scheduler.dashboard.tasks.task-stream-length": 100,
    "distributed.worker.memory.pause": False,
    "logging.distributed": "critical",
}
_LEAVE_CTRL_C_TO_THE_CLIENT = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
_ON_SCHEDULER = ("python", "dask", "distributed", "mlneigs")
_ON_WORKERS = (*_ON_SCHEDULER, "numpy", "pandas", "scipy", "numba", "pulp", "highspy")
_ASKED = list(_ON_WORKERS[1:])


class _JobPlugin(WorkerPlugin):
    """Dask sends a plugin to each worker once, also to one that joins late or is restarted."""

    def __init__(self, job: SweepJob) -> None:
        self.job = job


def answer_batch(name: str, cases: Sequence[SweepCase], seconds: float) -> tuple[list[CaseAnswer], float]:
    """On a worker that holds the job `name`, solve cases until `seconds` have passed, and say how long it took.

    So a slow case never holds up the rest of its batch, which other workers can take.
    """
    plugin = get_worker().plugins[name]
    assert isinstance(plugin, _JobPlugin)
    started, answers = time.perf_counter(), []
    for case in cases:
        answers.append(plugin.job.answer(case))
        if time.perf_counter() - started >= seconds:
            break
    return answers, time.perf_counter() - started


@contextmanager
def connected(workers: int, scheduler: str | None, observer: Observer) -> Iterator[Client]:
    with ExitStack() as stack:
        if scheduler:
            observer.step("Connecting to the scheduler", 0)
            yield stack.enter_context(_client_of(scheduler, observer))
            return
        observer.step("Starting the workers", 0)
        stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
        cluster = stack.enter_context(_local_cluster(workers))
        yield stack.enter_context(Client(cluster, set_as_default=False))


@contextmanager
def installed(client: Client, job: SweepJob) -> Iterator[str]:
    """Keep the job on every worker during the block, and yield its name there."""
    name = f"mlneigs-{secrets.token_hex(6)}"
    try:
        try:
            client.register_plugin(_JobPlugin(job), name=name)
        except Exception as error:
            raise unfit(client, error) from error
        yield name
    finally:
        if client.status == "running":
            with suppress(Exception):  # The cluster may be gone, and then so is the job.
                client.unregister_worker_plugin(name)


def unfit(client: Client, error: BaseException) -> InputError:
    if client.scheduler and (found := _differences(str(client.scheduler.address))):
        return _other_versions(found)
    return InputError(
        f"The cluster cannot run the job ({type(error).__name__}: {error}). "
        "Install the same mlneigs, with its dask extra, on the scheduler and on every worker."
    )


def _other_versions(found: str) -> InputError:
    return InputError(f"The cluster cannot run the job: {found}. Install the same versions everywhere.")


def _client_of(scheduler: str, observer: Observer) -> Client:
    try:
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # A scheduler of another version fails in any way.
        if not isinstance(error, OSError) and (found := _differences(scheduler)):
            raise _other_versions(found) from error
        raise InputError(
            f'Cannot reach a Dask scheduler at "{scheduler}". Give its address like tcp://127.0.0.1:8786, '
            "or leave out --scheduler to use this machine."
        ) from error
    if found := _differences(scheduler):
        observer.note(f"Warning: The cluster has other versions, which may not work: {found}.")
    return client


def _local_cluster(workers: int) -> LocalCluster:
    """Dask opens an HTTP port even without a dashboard. It is given loopback and no routes."""
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
        preload=[_LEAVE_CTRL_C_TO_THE_CLIENT],
    )


def _differences(scheduler: str) -> str:
    """Name each package that differs, with both versions. It is empty if none does, or if nothing answers.

    This asks without a client, which cannot even connect to a scheduler of some other versions.
    """
    answers: list[tuple[str, tuple[str, ...], Any]] = []
    with ThreadPoolExecutor(1) as pool, suppress(Exception):  # In a notebook, this thread has a running loop.
        pool.submit(asyncio.run, asyncio.wait_for(_ask(scheduler, answers), _CONNECT_SECONDS)).result()
    own = get_versions(_ASKED)
    found = (
        f"{name} is {theirs or 'missing'} on {where} and {ours} here"
        for where, names, answer in answers
        for name in names
        if (theirs := _version(answer, name)) != (ours := _version(own, name))
        # An older Dask gives no version for some packages that are there.
        and (theirs or _version(answer, "distributed") == _version(own, "distributed"))
    )
    return "; ".join(dict.fromkeys(found))


async def _ask(address: str, answers: list[tuple[str, tuple[str, ...], Any]]) -> None:
    async with rpc(address, connection_args=Security().get_connection_args("client")) as scheduler:
        answers.append(("the scheduler", _ON_SCHEDULER, await scheduler.versions(packages=_ASKED)))
        workers = await scheduler.broadcast(msg={"op": "versions", "packages": _ASKED}, on_error="ignore")
        answers.extend(("a worker", _ON_WORKERS, answer) for answer in workers.values())


def _version(answer: Any, name: str) -> str:
    version = str(answer["packages"].get(name) or "")
    return ".".join(version.split(".")[:2]) if name == "python" else version
