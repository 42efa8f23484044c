"""`mlneigs incidents`: the incidents that a control room shares, from the command line."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mlneigs.base.errors import DatabaseError
from mlneigs.base.files import check_writable, parse_toml, read_bytes, read_text, write_text
from mlneigs.base.limits import MAX_DOCUMENT_BYTES
from mlneigs.base.wording import floored, listed
from mlneigs_cli.commands.serve import warnings_shown
from mlneigs_cli.options import EffortOption
from mlneigs_cli.scenario_options import CodesOption
from mlneigs_cli.stored import FormatOption, RowFormat, list_command, open_store, show_rows
from mlneigs_cli.terminal import show, show_table, tell, warn

if TYPE_CHECKING:
    from mlneigs.incidents.log import Log
    from mlneigs.incidents.service import ControlRoom

app = typer.Typer()
incidents = typer.Typer(help="Open, follow and close the incidents that a control room shares.")
app.add_typer(incidents, name="incidents")

Form = StrEnum("Form", ["text", "json"])
Key = Annotated[str, typer.Argument(metavar="INCIDENT", help='Its id, the beginning of that, or "latest".')]
Network = Annotated[str, typer.Option(metavar="NAME", help="A stored network.")]
AsForm = Annotated[Form, typer.Option("--format", help="How to print it.")]
Version = Annotated[int | None, typer.Option(metavar="N", help="Refuse this unless the incident is at this version.")]
Ago = Annotated[str | None, typer.Option(metavar="TIME", help="How long ago it was: 90s, 2m or 1:30.")]
Keys = Annotated[Path | None, typer.Option("--scenario", metavar="FILE", help="Further keys of a scenario, as TOML.")]
Clock = Annotated[str | None, typer.Option(metavar="running|stopped", help="A drill may stop the clock.")]
Objective = Annotated[str | None, typer.Option(metavar="guarantee|likely|balanced", help="What to raise.")]
Limit = Annotated[str | None, typer.Option(metavar="TIME", help="How long each proposal is solved.")]


@list_command(incidents)
def list_incidents(form: FormatOption = RowFormat.TABLE) -> None:
    """List the incidents: the open ones first, and then the newest."""
    with current_log() as log:
        rows = [incident.row() for incident in log.incidents()]
    if form is not RowFormat.TABLE:
        show_rows(list(rows[0]) if rows else [], [list(row.values()) for row in rows], form)
    elif rows:
        lines = [(row["id"], row["network"], row["place"], _time(row["crime_time"], row), row["state"]) for row in rows]
        show_table(("incident", "network", "place", "crime", "state"), lines)
    else:
        tell("There is no incident. `mlneigs serve` or `mlneigs incidents open` opens one.")


@incidents.command("show")
def show_incident(
    key: Key = "latest",
    report: Annotated[Path | None, typer.Option(help="Write its log, orders and maps to this HTML file.")] = None,
    form: AsForm = Form.text,
) -> None:
    """Print an incident's log, its orders in force, and the proposal for the present facts."""
    if report:
        check_writable(report)
    with _room() as room:
        _show(incident := room.incident(key), form, whole_log=True)
        if report:
            from mlneigs.incidents.report import incident_report

            write_text(report, incident_report(room, incident["id"]))
            tell(f"Wrote {report}")


@incidents.command("cars")
def cars(
    network: Network,
    table: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A table of cars.")] = None,
    codes: CodesOption = None,
    form: FormatOption = RowFormat.TABLE,
) -> None:
    """List a network's fleet. With a table, make its cars the fleet first."""
    content = read_bytes(table, MAX_DOCUMENT_BYTES) if table else None
    with _room() as room:
        fleet = (
            room.fleet(network) if content is None else room.load_cars(network, content, name=str(table), codes=codes)
        )
    for warning in fleet["warnings"]:
        warn(warning)
    columns = ["call_sign", "status", "place", "seen", "stale", "incident"]
    show_rows(columns, [[car[column] for column in columns] for car in fleet["cars"]], form)


@incidents.command("open")
def open_incident(
    network: Network,
    crime: Annotated[str, typer.Option(metavar="PLACE", help="Where the crime is.")],
    ago: Ago = None,
    file: Keys = None,
    clock: Clock = None,
    objective: Objective = None,
    time_limit: Limit = None,
    effort: EffortOption = None,
    form: AsForm = Form.text,
) -> None:
    """Open an incident, and print its first proposal."""
    keys = _given(ago=ago, scenario=_keys(file), clock=clock, objective=objective, time_limit=time_limit, effort=effort)
    with _room() as room:
        _show(room.open(network, crime, **keys), form)


@incidents.command("issue")
def issue(key: Key, version: Version = None, form: AsForm = Form.text) -> None:
    """Draw a plan from the proposal that you were last shown, and make it the orders."""
    _add(key, "issue", version, form)


@incidents.command("sighting")
def sighting(
    key: Key,
    seen: Annotated[str, typer.Option(metavar="PLACE", help="Where he was seen.")],
    ago: Ago = None,
    heading: Annotated[str | None, typer.Option(metavar="POINT", help="Which way he was going.")] = None,
    version: Version = None,
    form: AsForm = Form.text,
) -> None:
    """He has been seen: print the proposal from there."""
    _add(key, "sighting", version, form, seen=seen, ago=ago, heading=heading)


@incidents.command("car")
def car(
    key: Key,
    call_sign: Annotated[str, typer.Argument(metavar="CALL_SIGN", help="Which car.")],
    status: Annotated[str | None, typer.Option(help='available, "en route", "on post" or unavailable.')] = None,
    place: Annotated[str | None, typer.Option(help="Where it is now. A new car needs one.")] = None,
    version: Version = None,
    form: AsForm = Form.text,
) -> None:
    """Say what a car is doing, or where it is."""
    _add(key, "car", version, form, call_sign=call_sign, status=status, place=place)


@incidents.command("amend")
def amend(
    key: Key,
    crime: Annotated[str | None, typer.Option(metavar="PLACE", help="Where the crime really was.")] = None,
    ago: Ago = None,
    file: Keys = None,
    clock: Clock = None,
    objective: Objective = None,
    take: Annotated[
        list[str] | None, typer.Option(metavar="CALL_SIGN", help="A car of another incident to use.")
    ] = None,
    withdraw: Annotated[int | None, typer.Option(metavar="N", help="The event of a sighting that was wrong.")] = None,
    version: Version = None,
    form: AsForm = Form.text,
) -> None:
    """Correct the facts, or change what is assumed."""
    facts = {"crime": crime, "ago": ago, "scenario": _keys(file), "clock": clock, "objective": objective}
    _add(key, "amend", version, form, **facts, take=take or None, withdraw=withdraw)


@incidents.command("borrowing")
def borrowing(key: Key, form: AsForm = Form.text) -> None:
    """Say what an incident would gain, and the others would lose, if it took their cars."""
    with _room() as room:
        found = room.borrowing(key)
    if form is Form.json:
        show(json.dumps(found, indent=1))
    elif not found["take"]:
        show("The cars of other incidents would gain it nothing.")
    else:
        rows = [(f"this one, with {listed(found['take'])}", found)]
        rows += [(f"{other['id']}, without {listed(other['loses'])}", other) for other in found["others"]]
        header = ("incident", "guarantee", "then", "likely share (an estimate)", "then")
        pairs = [(key, when) for key in ("lower", "likely") for when in ("now", "then")]
        show_table(header, [(name, *(floored(row[when][key]) for key, when in pairs)) for name, row in rows])


@incidents.command("note")
def note(
    key: Key, text: Annotated[str, typer.Argument(help="Any words.")], version: Version = None, form: AsForm = Form.text
) -> None:
    """Add a note to the log."""
    _add(key, "note", version, form, text=text)


@incidents.command("close")
def close(
    key: Key,
    text: Annotated[str | None, typer.Option(help="How it ended.")] = None,
    version: Version = None,
    form: AsForm = Form.text,
) -> None:
    """Close an incident, and free its cars."""
    _add(key, "close", version, form, text=text)


@contextmanager
def current_log() -> Iterator["Log"]:
    """Open the log, with what Neo4j has gained and lost. It needs no solver."""
    from mlneigs.incidents.log import Log
    from mlneigs.incidents.mirror import Mirror
    from mlneigs.live.link import Link
    from mlneigs.server import Login

    _start_neo4j()
    with closing(Link(Login.from_environment())) as link, closing(Log(link.folder)) as log:
        with suppress(DatabaseError):
            Mirror(log, link).fetch()
        yield log


@contextmanager
def _room() -> Iterator["ControlRoom"]:
    from mlneigs.incidents.service import ControlRoom

    _start_neo4j()
    with warnings_shown(), ControlRoom() as room:
        yield room


def _start_neo4j() -> None:
    try:
        with open_store():
            pass
    except DatabaseError as error:
        warn(f"{error} Carrying on with the log on disk.")


def _add(key: str, kind: str, version: int | None, form: Form, **keys: Any) -> None:
    with _room() as room:
        _show(room.add(key, kind, version=version, **_given(**keys)), form)


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _keys(file: Path | None) -> dict[str, Any] | None:
    return json.loads(json.dumps(parse_toml(read_text(file), str(file)), default=str)) if file else None


def _show(incident: dict[str, Any], form: Form, *, whole_log: bool = False) -> None:
    from mlneigs.responding.orders import Orders

    if form is Form.json:
        show(json.dumps(incident, indent=1))
        return
    crime = f'{incident["place"]} on "{incident["network"]}", at {_time(incident["crime_time"], incident)}'
    show(f"Incident {incident['id']} is {incident['state']}, at version {incident['version']}. Crime at {crime}.\n")
    for event in incident["events"][0 if whole_log else -1 :]:
        show(f"{event['seq']:>3}  {_time(event['at'], incident)}  {event['by']}: {event['words']}")
    if incident["orders"]:
        show(f"\nOrders in force\n{Orders.from_dict(incident['orders']).text()}")
    for told in (*(alert for alert in incident["alerts"].values() if alert["kind"] != "behind"), incident["silence"]):
        if told:
            show(f"\n{told['words']}")
    if (proposal := incident["proposal"]) and not proposal["issued"]:
        lines = [*proposal.get("headline", ()), *(f"Warning: {warning}" for warning in proposal["warnings"])]
        if (moves := proposal["moves"]) is not None:
            lines.append(f"It moves about {max(moves, 1):.0f} of the cars." if moves else "It moves no car.")
        lines += [f"To draw from it: mlneigs incidents issue {incident['id']} --version {incident['version']}"] * bool(
            proposal["plans"]
        )
        show("\n".join(("\nProposal", *lines)))


def _time(moment: str, incident: dict[str, Any]) -> str:
    from mlneigs.network.zones import date_and_time

    return date_and_time(moment, incident["zone"])
