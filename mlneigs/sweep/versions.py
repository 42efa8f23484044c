"""How a cluster's software differs from this machine's."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from distributed import Security, rpc
from distributed.versions import get_versions

_ON_SCHEDULER = ("python", "dask", "distributed", "mlneigs")
_ON_WORKERS = (*_ON_SCHEDULER, "numpy", "pandas", "scipy", "numba", "pulp", "highspy")
_ASKED = list(_ON_WORKERS[1:])


def differences(scheduler: str, seconds: float) -> str:
    """Name each package that differs, with both versions. It is empty if none does, or if nothing answers.

    This asks without a client, which cannot even connect to a scheduler of some other versions.
    """
    answers: list[tuple[str, tuple[str, ...], Any]] = []
    with ThreadPoolExecutor(1) as pool, suppress(Exception):  # In a notebook, this thread has a running loop.
        pool.submit(asyncio.run, asyncio.wait_for(_ask(scheduler, answers), seconds)).result()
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
