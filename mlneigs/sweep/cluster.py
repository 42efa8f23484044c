"""Reaching Dask workers, and handing each the job."""

import logging
import secrets
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

import dask
from distributed import Client, LocalCluster, WorkerPlugin, get_worker
from distributed.versions import VersionMismatchWarning

from mlneigs.base.errors import InputError
from mlneigs.base.observer import Observer
from mlneigs.result.sweep_cases import SweepCase
from mlneigs.sweep.job import Answer, Job
from mlneigs.sweep.versions import differences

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


class _Holder(WorkerPlugin):
    """Dask sends a plugin to each worker once, also to one that joins late or is restarted."""

    def __init__(self, job: Job) -> None:
        self.job = job


def answer_batch(name: str, cases: Sequence[SweepCase], seconds: float) -> tuple[list[Answer], float]:
    """Run on a worker that holds the job `name`."""
    holder = get_worker().plugins[name]
    assert isinstance(holder, _Holder)
    return holder.job.answer_some(cases, seconds)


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
def installed(client: Client, job: Job) -> Iterator[str]:
    """Keep the job on every worker during the block, and yield its name there."""
    name = f"mlneigs-{secrets.token_hex(6)}"
    try:
        try:
            client.register_plugin(_Holder(job), name=name)
        except Exception as error:
            raise unfit(client, error) from error
        yield name
    finally:
        if client.status == "running":
            with suppress(Exception):  # The cluster may be gone, and then so is the job.
                client.unregister_worker_plugin(name)


def unfit(client: Client, error: BaseException) -> InputError:
    if client.scheduler and (found := differences(str(client.scheduler.address), _CONNECT_SECONDS)):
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
        if not isinstance(error, OSError) and (found := differences(scheduler, _CONNECT_SECONDS)):
            raise _other_versions(found) from error
        raise InputError(
            f'Cannot reach a Dask scheduler at "{scheduler}". Give its address like tcp://127.0.0.1:8786, '
            "or leave out --scheduler to use this machine."
        ) from error
    if found := differences(scheduler, _CONNECT_SECONDS):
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
