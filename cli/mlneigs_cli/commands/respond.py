"""`mlneigs respond`."""

from dataclasses import replace
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base import fields
from mlneigs.base.files import check_writable, parse_toml, read_text
from mlneigs.base.observer import SILENT
from mlneigs.responding.defaults import MARGIN_S, SPEED, assumptions, unit_speed
from mlneigs.scenario import Scenario
from mlneigs_cli.inputs import scenario_network, with_traffic
from mlneigs_cli.options import SearchOptions, with_groups
from mlneigs_cli.order_options import AS_TEXT, HURRIED_SEARCH, USUAL_RESPONSE, OrderOptions, ResponseOptions
from mlneigs_cli.scenario_options import AS_IN_FILE, SaveOption, ScenarioOptions
from mlneigs_cli.terminal import progress, tell

if TYPE_CHECKING:
    from mlneigs.traffic import Traffic

app = typer.Typer()

MethodName = StrEnum("MethodName", ["certified"])


@app.command()
@with_groups()
def respond(
    file: Annotated[
        Path | None, typer.Argument(metavar="SCENARIO", help="A scenario file, in place of the emergency's defaults.")
    ] = None,
    ago: Annotated[str, typer.Option(metavar="TIME", help="How long ago the crime was: 90s, 2m or 1:30.")] = "0",
    printing: OrderOptions = AS_TEXT,
    _method: Annotated[MethodName, typer.Option("--method", hidden=True)] = MethodName.certified,
    search_options: SearchOptions = HURRIED_SEARCH,
    response: ResponseOptions = USUAL_RESPONSE,
    given: ScenarioOptions = AS_IN_FILE,
    save: SaveOption = None,
) -> None:
    """From a call to orders: set up roadblocks, draw a plan, print a line for each car, and then store the run."""
    now, seconds, search = datetime.now(UTC), fields.duration(ago, "--ago"), search_options.checked()
    saver = response.saver(printing)
    if save:
        check_writable(save)
    with progress() as observer:
        from mlneigs.responding import responses
        from mlneigs.scenario.profiles import with_current_cars, with_zone

        scenario = (given if file else _with_defaults(given)).scenario(file, observer, speed=1 if file else SPEED)
        scenario = with_traffic(scenario, observer, no_db=response.no_db)
        if (profile := scenario.profile) and any(profile.learnt):
            scenario = _as_recommended(given, file, profile)
        network = scenario_network(scenario, observer, whole=True, no_db=response.no_db)
        scenario = with_current_cars(network, with_zone(network, scenario, now), seconds, now)
        tell(assumptions(scenario, search.time_limit, search.effort))
        solution = responses.respond(network, scenario, ago=seconds, now=now, search=search, observer=observer)
        if save:
            responses.under_roadblocks(scenario, seconds, now).to_toml(save)
            tell(f"Wrote {save}")
        response.give_orders(solution, network, printing, saver, observer)
    saver.finish()


def _as_recommended(given: ScenarioOptions, file: Path | None, profile: "Traffic") -> Scenario:
    """Build the scenario again. What neither an option nor the file gives is now what a fitted profile recommends."""
    stated, learnt = parse_toml(read_text(file, on_guess=SILENT.note), str(file)) if file else {}, profile.learnt
    if given.margin is None and "margin" not in stated:
        given = replace(given, margin=learnt.margin_text)
    if given.attacker_speed is None and "speed" not in stated.get("attacker", {}):
        given = replace(given, attacker_speed=learnt.attacker_speed)
    speed = 1 if file else unit_speed(profile)
    return (given if file else _with_defaults(given)).scenario(file, SILENT, speed=speed).with_traffic(profile)


def _with_defaults(given: ScenarioOptions) -> ScenarioOptions:
    return replace(
        given,
        margin=given.margin or str(MARGIN_S),
        attacker_speed=SPEED if given.attacker_speed is None else given.attacker_speed,
        ring="auto" if given.ring is None and not given.exits else given.ring,
    )
