"""The application, and its routes for runs and for listings."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.security import HTTPBearer

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.console import incident_routes, page_routes
from mlneigs.console.answers import answer, refusal
from mlneigs.console.bodies import Drawing, Replanning, Searching, Solving
from mlneigs.console.guard import Access, Guard
from mlneigs.console.incident_routes import Room
from mlneigs.console.run_requests import RunRequests
from mlneigs.console.streaming import answer_of
from mlneigs.incidents import operators, scenarios
from mlneigs.incidents.service import ControlRoom
from mlneigs.live import limits
from mlneigs.live.solves import Solve
from mlneigs.network.zones import name_of, zone_of
from mlneigs.report.marks import with_labels
from mlneigs.report.page import Bundle, render
from mlneigs.report.palette import GRADES
from mlneigs.report.run_page import run_page
from mlneigs.responding import defaults
from mlneigs.store.queries import plain

_PACKAGE = "mlneigs.console"
_NETWORK_KEYS = ("name", "junctions", "roads", "runs", "loaded", "replaced")
_TRAFFIC_KEYS = (
    "name",
    "network",
    "roads",
    "periods",
    "loaded",
    "margin",
    "margin_percent",
    "unit_speed",
    "attacker_speed",
)
_SWEEP_KEYS = ("sweep", "updated", "network", "scenario", "cases", "zone")


api = APIRouter(prefix="/api", dependencies=[Depends(HTTPBearer(auto_error=False))])


def console_app(room: ControlRoom, access: Access, is_stopping: Callable[[], bool]) -> FastAPI:
    app = FastAPI(title="mlneigs", version=version("mlneigs"), docs_url=None, redoc_url=None, redirect_slashes=False)
    bundle = Bundle.of("console.js", "console.css", package=_PACKAGE)
    page = render(
        "console.html", _PACKAGE, **bundle._asdict(), defaults=defaults, limits=limits, usual=scenarios, grades=GRADES
    )
    app.state.room, app.state.requests, app.state.is_stopping = room, RunRequests(room.workspace), is_stopping
    for router in (api, incident_routes.api, page_routes.api):
        app.include_router(router)
    app.add_api_route("/", lambda: HTMLResponse(page), include_in_schema=False)
    app.add_exception_handler(RequestValidationError, _malformed)
    app.add_exception_handler(400, _malformed)
    policy = f"{bundle.policy}; connect-src 'self'; frame-ancestors 'none'"
    app.add_middleware(Guard, access=access, operator_of=partial(operators.with_token, room.log), policy=policy)
    return app


@api.post("/solve")
async def solve(body: Solving, room: Room, request: Request) -> Response:
    """Solve a scenario, and return its result. With `Accept: application/x-ndjson`, progress comes first."""
    return await _queued(partial(request.app.state.requests.solve, body), body, room, request)


@api.post("/respond")
async def respond(body: Solving, room: Room, request: Request) -> Response:
    """Solve with the defaults of `mlneigs respond`, draw a plan, and return its orders."""
    return await _queued(partial(request.app.state.requests.respond, body), body, room, request)


@api.post("/runs/{run}/replan")
async def replan(run: str, body: Replanning, room: Room, request: Request) -> Response:
    """Solve again from a sighting, and return the result."""
    return await _queued(partial(request.app.state.requests.replan, run, body), body, room, request)


@api.post("/runs/{run}/dispatch")
def dispatch(run: str, request: Request, body: Drawing | None = None) -> Response:
    """Draw one plan, record the draw, and return the orders."""
    return answer(request.app.state.requests.dispatch(run, body or Drawing()).to_dict())


@api.get("/runs")
def runs(room: Room, limit: Annotated[int | None, Query(ge=1)] = None) -> Response:
    """List the runs, newest first, with those that wait to be stored."""
    return answer(_zoned(room, room.workspace.runs.listing(limit)))


@api.get("/runs/{run}")
def result(run: str, room: Room) -> Response:
    """Return the result of a run."""
    return answer(room.workspace.runs.solution(run).to_dict())


@api.get("/runs/{run}/report")
def report(run: str, room: Room) -> Response:
    """Return the page that `mlneigs report` writes, as a file to save."""
    solution, (network, _) = room.workspace.opened(run)
    page = run_page(with_labels(solution, network), network)
    return HTMLResponse(page, headers={"Content-Disposition": 'attachment; filename="report.html"'})


@api.get("/networks")
def networks(room: Room) -> Response:
    """List the stored networks or, while Neo4j is down, those in memory."""
    with suppress(DatabaseError):
        return answer(_listed(room, "networks/list", _NETWORK_KEYS))
    held = room.workspace.networks.held()
    sizes = ({"name": roads.name, "junctions": len(roads.junctions), "roads": len(roads.roads)} for roads in held)
    return answer([dict.fromkeys(_NETWORK_KEYS) | size for size in sizes])


@api.get("/traffic")
def traffic(room: Room) -> Response:
    """List the stored traffic profiles."""
    return answer(_listed(room, "traffic/list", _TRAFFIC_KEYS, name=None))


@api.get("/sweeps")
def sweeps(room: Room) -> Response:
    """List the stored sweeps."""
    return answer(_zoned(room, _listed(room, "sweeps/list", _SWEEP_KEYS)))


@api.get("/status")
def status(room: Room) -> Response:
    """Say whether Neo4j answers, and how many solves are open and how many runs, draws and events wait to be stored."""
    is_up = False
    with suppress(DatabaseError):
        is_up = bool(room.link.store())
    held = [network.name for network in room.workspace.networks.held()]
    unstored = room.log.unstored() + len(room.workspace.spool.entries())
    return answer({"database": is_up, "solves": len(room.workspace.solves), "unstored": unstored, "held": held})


async def _queued(
    work: Callable[[Solve], dict[str, Any]], body: Searching, room: ControlRoom, request: Request
) -> Response:
    body.search()  # Bad limits are refused before they wait their turn.
    return await answer_of(room.workspace.solves.submit(work, body.channel), request)


def _listed(room: ControlRoom, statement: str, keys: tuple[str, ...], **parameters: Any) -> list[dict[str, Any]]:
    rows = room.link.store().database.read(statement, **parameters)
    return [{key: plain(row[key]) for key in keys} for row in rows]


def _zoned(room: ControlRoom, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A row that was stored without a zone gets its network's, if that is in memory."""
    zones = {network.name: name_of(zone_of(network)) for network in room.workspace.networks.held()}
    return [{**row, "zone": row["zone"] or zones.get(row["network"])} for row in rows]


def _malformed(_: Request, error: Exception) -> Response:
    """Name the first fault, in the same shape as every other refusal."""
    fault = error.errors()[0] if isinstance(error, RequestValidationError) else {"type": "json_invalid"}
    if fault["type"] == "json_invalid" or len(fault["loc"]) < 2:
        return refusal(InputError("The body must be a JSON object, sent with Content-Type: application/json."))
    key = str(fault["loc"][1])[:100]
    words = {"missing": f"{key} is missing.", "extra_forbidden": f'The key "{key}" is unknown.'}
    return refusal(InputError(f"{words.get(fault['type'], f'{key}: ' + fault['msg'] + '.')} See /openapi.json."))
