"""An incident's record as one page: its log, and each set of orders with its map."""

from contextlib import suppress
from datetime import datetime

import jinja2

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.incidents.service import ControlRoom
from mlneigs.network.zones import zone_named
from mlneigs.report.palette import COLOURS
from mlneigs.report.road_map import STROKES
from mlneigs.responding.orders import Orders
from mlneigs.responding.sheet import sheet_map


def incident_report(room: ControlRoom, key: str) -> str:
    """Return HTML that has no script and loads nothing. Orders whose run has been deleted have no map."""
    incident, issues = room.log.incident(key), []
    for event in (event for event in incident.events if event["type"] == "issue"):
        orders, drawn = Orders.from_dict(event["orders"]), None
        with suppress(InputError, DatabaseError):
            drawn = sheet_map(
                room.workspace.runs.solution(event["run"]), orders, room.proposing.network(incident).network
            )
        issues.append((event, orders, drawn))
    folders = [jinja2.PackageLoader(package, ".") for package in ("mlneigs.incidents", "mlneigs.responding")]
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader(folders), autoescape=True, undefined=jinja2.StrictUndefined
    )
    zone = zone_named(incident.source.zone)
    templates.filters["time"] = lambda text: f"{datetime.fromisoformat(text).astimezone(zone):%Y-%m-%d %H:%M:%S %Z}"
    page = templates.get_template("report.html").render(
        incident=incident, issues=issues, colours=COLOURS, strokes=STROKES, points=9
    )
    return page.encode(errors="replace").decode()
