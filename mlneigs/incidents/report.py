"""An incident's record as one page: its log, and each set of orders with its map."""

from contextlib import suppress
from functools import partial

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.incidents.service import ControlRoom
from mlneigs.network.zones import date_and_time
from mlneigs.responding.orders import Orders
from mlneigs.responding.sheet import printed, sheet_map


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
    time = partial(date_and_time, zone=incident.source.zone)
    return printed("mlneigs.incidents", "report.html", incident=incident, issues=issues, time=time, points=9)
