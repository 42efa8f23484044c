"""The routes."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, FastAPI, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.security import HTTPBearer

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.console import limits, views
from mlneigs.console.answers import answer, refusal
from mlneigs.console.bodies import Drawing, Replanning, Searching, Solving
from mlneigs.console.desk import Desk
from mlneigs.console.guard import Access, Guard
from mlneigs.console.solves import Solve
from mlneigs.console.streaming import answer_of
from mlneigs.network.zones import name_of, zone_of
from mlneigs.report.marks import with_labels
from mlneigs.report.page import Bundle, render
from mlneigs.report.palette import GRADES
from mlneigs.report.run_page import run_page
from mlneigs.responding import defaults
from mlneigs.scenario.parts import Rules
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


async def _desk(request: Request) -> Desk:
    return request.app.state.desk  # type: ignore[no-any-return]


At = Annotated[Desk, Depends(_desk)]
api = APIRouter(prefix="/api", dependencies=[Depends(HTTPBearer(auto_error=False))])
for_page = APIRouter(prefix="/api/page", include_in_schema=False)


def console_app(desk: Desk, access: Access) -> FastAPI:
    app = FastAPI(title="mlneigs", version=version("mlneigs"), docs_url=None, redoc_url=None, redirect_slashes=False)
    bundle = Bundle.of("console.js", "console.css", package=_PACKAGE)
    page = render("console.html", _PACKAGE, **bundle._asdict(), defaults=defaults, limits=limits, grades=GRADES)
    app.state.desk = desk
    app.include_router(api)
    app.include_router(for_page)
    app.add_api_route("/", lambda: HTMLResponse(page), include_in_schema=False)
    app.add_exception_handler(RequestValidationError, _malformed)
    app.add_exception_handler(400, _malformed)
    app.add_middleware(Guard, access=access, policy=f"{bundle.policy}; connect-src 'self'; frame-ancestors 'none'")
    return app


@api.post("/solve")
async def solve(body: Solving, desk: At, request: Request) -> Response:
    """Solve a scenario, and return its result. With `Accept: application/x-ndjson`, progress comes first."""
    return await _queued(partial(desk.solve, body), body, desk, request)


@api.post("/respond")
async def respond(body: Solving, desk: At, request: Request) -> Response:
    """Solve with the defaults of `mlneigs respond`, draw a plan, and return its orders."""
    return await _queued(partial(desk.respond, body), body, desk, request)


@api.post("/runs/{run}/replan")
async def replan(run: str, body: Replanning, desk: At, request: Request) -> Response:
    """Solve again from a sighting, and return the result."""
    return await _queued(partial(desk.replan, run, body), body, desk, request)


@api.post("/runs/{run}/dispatch")
def dispatch(run: str, desk: At, body: Drawing | None = None) -> Response:
    """Draw one plan, record the draw, and return the orders."""
    return answer(desk.dispatch(run, body or Drawing()).to_dict())


@api.get("/runs")
def runs(desk: At, limit: Annotated[int | None, Query(ge=1)] = None) -> Response:
    """List the runs, newest first, with those that wait to be stored."""
    return answer(_zoned(desk, desk.ledger.listing(limit)))


@api.get("/runs/{run}")
def result(run: str, desk: At) -> Response:
    """Return the result of a run."""
    return answer(desk.ledger.solution(run).to_dict())


@api.get("/runs/{run}/report")
def report(run: str, desk: At) -> Response:
    """Return the page that `mlneigs report` writes, as a file to save."""
    solution, (town, _) = desk.opened(run)
    page = run_page(with_labels(solution, town.network), town.network)
    return HTMLResponse(page, headers={"Content-Disposition": 'attachment; filename="report.html"'})


@api.get("/networks")
def networks(desk: At) -> Response:
    """List the stored networks or, while Neo4j is down, those in memory."""
    with suppress(DatabaseError):
        return answer(_listed(desk, "networks/list", _NETWORK_KEYS))
    held = (town.network for town in desk.towns.held())
    sizes = ({"name": roads.name, "junctions": len(roads.junctions), "roads": len(roads.roads)} for roads in held)
    return answer([dict.fromkeys(_NETWORK_KEYS) | size for size in sizes])


@api.get("/traffic")
def traffic(desk: At) -> Response:
    """List the stored traffic profiles."""
    return answer(_listed(desk, "traffic/list", _TRAFFIC_KEYS, name=None))


@api.get("/sweeps")
def sweeps(desk: At) -> Response:
    """List the stored sweeps."""
    return answer(_zoned(desk, _listed(desk, "sweeps/list", _SWEEP_KEYS)))


@api.get("/status")
def status(desk: At) -> Response:
    """Say whether Neo4j answers, and how many solves are open and how many runs and draws wait to be stored."""
    is_up = False
    with suppress(DatabaseError):
        is_up = bool(desk.link.store())
    held = [town.network.name for town in desk.towns.held()]
    return answer({"database": is_up, "solves": len(desk.solves), "unstored": len(desk.spool.entries()), "held": held})


@for_page.get("/map")
def road_map(network: str, desk: At) -> Response:
    town = desk.towns.named(network).town
    response = answer(town.map)
    response.headers["Map-Tag"] = town.map_tag
    return response


@for_page.get("/place")
def place(
    network: str, text: str, role: Literal["crime", "unit", "post", "exit"], desk: At, rules: Rules = "map"
) -> Response:
    return answer(views.place_view(desk.towns.named(network).town, text, role, rules))


@for_page.get("/block")
def block(network: str, tail: str, head: str, desk: At) -> Response:
    return answer(views.block_view(desk.towns.named(network).town, tail, head))


@for_page.post("/cars")
async def cars(
    network: str,
    name: str,
    desk: At,
    request: Request,
    codes: str = "",
    age: str = "",
    sent: Annotated[list[str] | None, Query()] = None,
    rules: Rules = "map",
) -> Response:
    town = (await run_in_threadpool(desk.towns.named, network)).town
    return answer(
        await run_in_threadpool(
            views.cars_view, town, await request.body(), name, codes, age or None, sent or (), rules
        )
    )


@for_page.get("/runs/{run}")
def run_view(run: str, desk: At) -> Response:
    return answer(views.run_view(desk, run))


@for_page.get("/sweeps/{sweep}")
def sweep_view(sweep: str, desk: At) -> Response:
    return answer(views.sweep_view(desk, sweep))


async def _queued(work: Callable[[Solve], dict[str, Any]], body: Searching, desk: Desk, request: Request) -> Response:
    body.search()  # Bad limits are refused before they wait their turn.
    return await answer_of(desk.solves.submit(work, body.channel), request)


def _listed(desk: Desk, statement: str, keys: tuple[str, ...], **parameters: Any) -> list[dict[str, Any]]:
    rows = desk.link.store().database.read(statement, **parameters)
    return [{key: plain(row[key]) for key in keys} for row in rows]


def _zoned(desk: Desk, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A row that was stored without a zone gets its network's, if that is in memory."""
    zones = {town.network.name: name_of(zone_of(town.network)) for town in desk.towns.held()}
    return [{**row, "zone": row["zone"] or zones.get(row["network"])} for row in rows]


def _malformed(_: Request, error: Exception) -> Response:
    """Name the first fault, in the same shape as every other refusal."""
    fault = error.errors()[0] if isinstance(error, RequestValidationError) else {"type": "json_invalid"}
    if fault["type"] == "json_invalid" or len(fault["loc"]) < 2:
        return refusal(InputError("The body must be a JSON object, sent with Content-Type: application/json."))
    key = str(fault["loc"][1])[:100]
    words = {"missing": f"{key} is missing.", "extra_forbidden": f'The key "{key}" is unknown.'}
    return refusal(InputError(f"{words.get(fault['type'], f'{key}: ' + fault['msg'] + '.')} See /openapi.json."))
