"""The routes of incidents and fleets."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated, Literal
from urllib.parse import parse_qsl

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, StreamingResponse
from fastapi.security import HTTPBearer

from mlneigs.base import fields
from mlneigs.base.errors import MlneigsError
from mlneigs.base.files import parse_json
from mlneigs.console.answers import answer, as_json
from mlneigs.console.bodies import CarTable, NewEvent, OneCar, Opening
from mlneigs.incidents.report import incident_report
from mlneigs.incidents.service import ControlRoom

_LOOK_S, _FOR_PROPOSAL_S, _HEARTBEAT_S = 0.1, 0.5, 15


async def _room(request: Request) -> ControlRoom:
    return request.app.state.room  # type: ignore[no-any-return]


async def _by(request: Request) -> str:
    return str(request.state.operator.name)


Room = Annotated[ControlRoom, Depends(_room)]
By = Annotated[str, Depends(_by)]
Wait = Annotated[bool, Query(description="If false, answer at once, with a null proposal while it is being solved.")]
api = APIRouter(prefix="/api", dependencies=[Depends(HTTPBearer(auto_error=False))])


@api.post("/incidents")
def open_incident(body: Opening, room: Room, by: By, wait: Wait = True) -> Response:
    """Open an incident, and return it with its first proposal."""
    return answer(room.open(**body.model_dump(exclude_unset=True), by=by, wait=wait))


@api.get("/incidents")
def incidents(
    room: Room,
    state: Literal["open", "closed"] | None = None,
    limit: Annotated[int | None, Query(ge=1, le=10**9)] = None,
) -> Response:
    """List the incidents: the open ones first, and then the newest."""
    return answer(room.incidents(state, limit))


@api.get("/incidents/{incident}")
def one_incident(incident: str, room: Room, by: By, wait: Wait = True) -> Response:
    """Return an incident, with the proposal for the present facts and the orders in force."""
    return answer(room.incident(incident, by=by, wait=wait))


@api.post("/incidents/{incident}/events")
def add_event(incident: str, body: NewEvent, room: Room, by: By, wait: Wait = True) -> Response:
    """Add an event, and return the incident. A version that is not the present one gets 409."""
    keys = body.model_dump(exclude_unset=True)
    return answer(room.add(incident, keys.pop("type"), **keys, by=by, wait=wait))


@api.get("/incidents/{incident}/stream")
def stream(
    incident: str, room: Room, request: Request, last_event_id: Annotated[int | None, Header(ge=0)] = None
) -> Response:
    """Send the incident as a server-sent event now and at each new version, until it is closed."""
    found = room.log.incident(incident)
    first = found.version if last_event_id is None else min(last_event_id, found.version) + 1
    events = _versions(room, request, found.id, first)
    return StreamingResponse(events, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


@api.get("/incidents/{incident}/borrowing")
def borrowing(incident: str, room: Room) -> Response:
    """Say what it would gain, and other incidents would lose, if it took their cars."""
    return answer(room.borrowing(incident))


@api.get("/incidents/{incident}/report")
def report(incident: str, room: Room) -> Response:
    """Return its log, its orders and their maps, as a file to save."""
    page = incident_report(room, incident)
    return HTMLResponse(page, headers={"Content-Disposition": 'attachment; filename="incident.html"'})


@api.get("/networks/{network:path}/cars")
def fleet(network: str, room: Room) -> Response:
    """Return the fleet."""
    return answer(room.fleet(network))


@api.put("/networks/{network:path}/cars")
def load_cars(network: str, body: CarTable, room: Room, by: By) -> Response:
    """Make the cars of a table the fleet, and return it."""
    return answer(room.load_cars(network, body.cars, codes=body.codes, by=by))


@api.post("/networks/{network:path}/cars")
def set_car(network: str, body: OneCar, room: Room) -> Response:
    """Add or move one car, or set the status of one without an order. Return the fleet."""
    return answer(room.set_car(network, **body.model_dump()))


@api.get("/networks/{network:path}/osmand")
@api.post("/networks/{network:path}/osmand")
async def position(network: str, room: Room, request: Request) -> Response:
    """Take a position in the OsmAnd protocol: as a query, a form or JSON. The token may be the parameter `token`."""
    text = (await request.body()).decode(errors="replace").strip()
    given = fields.table(parse_json(text, "The body"), "the body") if text[:1] in ("{", "[") else dict(parse_qsl(text))
    fault = await run_in_threadpool(room.report_position, network, {**request.query_params, **given})
    return answer({"used": not fault, "detail": fault})


async def _versions(room: ControlRoom, request: Request, key: str, version: int) -> AsyncIterator[bytes]:
    """A new version waits a moment for its proposal. The stream ends when its token is removed."""
    noticed, sent = 0.0, time.monotonic()

    def look() -> tuple[bytes, bool]:
        nonlocal noticed, version
        by, incident = request.state.admit().name, room.log.incident(key)
        if incident.version < version:
            return b"", incident.state == "closed"
        noticed = noticed or time.monotonic()
        told = room.incident(key, by=by, wait=False)
        if told["version"] > version:
            told = room.earlier(key, version)
        elif told["state"] == "open" and not told["proposal"] and time.monotonic() - noticed < _FOR_PROPOSAL_S:
            return b"", False
        noticed, version = 0.0, version + 1
        return b"id: %d\ndata: %b\n\n" % (told["version"], as_json(told)), told["state"] == "closed"

    with suppress(MlneigsError):
        while not request.app.state.is_stopping():
            event, is_last = await run_in_threadpool(look)
            if event or time.monotonic() - sent > _HEARTBEAT_S:
                sent = time.monotonic()
                yield event or b":\n\n"
            if is_last:
                return
            await asyncio.sleep(0 if event else _LOOK_S)
