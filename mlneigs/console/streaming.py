"""Waiting for a solve without blocking other requests, and telling its progress to a client that asks for it."""

import asyncio
from collections.abc import AsyncIterator

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from mlneigs.console.answers import answer, as_json, explained
from mlneigs.console.sketches import sketch
from mlneigs.live.solves import Solve

LINES = "application/x-ndjson"
_LOOK_S = 0.02
_BETWEEN_LINES_S = 0.15


async def answer_of(solve: Solve, request: Request) -> Response:
    """A client that hangs up cancels its solve."""
    if LINES in request.headers.get("accept", ""):
        return StreamingResponse(_lines(solve, request), media_type=LINES)
    try:
        while await _is_running(solve, request, _LOOK_S):
            pass
        return answer(_result(solve))
    finally:
        solve.cancel()


async def _lines(solve: Solve, request: Request) -> AsyncIterator[bytes]:
    told = None
    try:
        while await _is_running(solve, request, _BETWEEN_LINES_S if told else _LOOK_S):
            if (progress := solve.progress) and progress is not told and solve.subject:
                told, scene = progress, await run_in_threadpool(lambda now: sketch(*solve.resolved, now), progress)
                yield as_json({"progress": {"lower": progress.lower, "posts": progress.shares, "scene": scene}}) + b"\n"
        yield as_json({"result": _result(solve)}) + b"\n"
    except Exception as error:
        status, message = explained(error)
        yield as_json({"status": status, "detail": message}) + b"\n"
    finally:
        solve.cancel()


async def _is_running(solve: Solve, request: Request, seconds: float) -> bool:
    for _ in range(round(seconds / _LOOK_S)):
        if await request.is_disconnected():
            solve.cancel()
        if solve.future.done():
            return False
        await asyncio.sleep(_LOOK_S)
    return not solve.future.done()


def _result(solve: Solve) -> object:
    if solve.future.cancelled():
        solve.check()
    return solve.future.result()
