"""`mlneigs respond`."""

from dataclasses import replace
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mlneigs.base import fields
from mlneigs.base.files import check_writable, parse_toml, read_text
from mlneigs.base.observer import SILENT, Observer
from mlneigs.responding.defaults import MARGIN_S, SPEED, assumptions, unit_speed
from mlneigs.scenario import Attacker, Scenario, Unit
from mlneigs_cli.inputs import scenario_network, with_traffic
from mlneigs_cli.options import SearchOptions, with_groups
from mlneigs_cli.order_options import AS_TEXT, HURRIED_SEARCH, USUAL_RESPONSE, OrderOptions, ResponseOptions
from mlneigs_cli.scenario_options import AS_IN_FILE, SaveOption, ScenarioOptions
from mlneigs_cli.terminal import progress, tell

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

        scenario = _scenario(given, file, observer, response.no_db)
        network = scenario_network(scenario, observer, whole=True, no_db=response.no_db)
        scenario = with_current_cars(network, with_zone(network, scenario, now), seconds, now)
        tell(assumptions(scenario, search.time_limit, search.effort))
        solution = responses.respond(network, scenario, ago=seconds, now=now, search=search, observer=observer)
        if save:
            responses.under_roadblocks(scenario, seconds, now).to_toml(save)
            tell(f"Wrote {save}")
        response.give_orders(solution, network, printing, saver, observer)
    saver.finish()


def _scenario(given: ScenarioOptions, file: Path | None, observer: Observer, no_db: bool) -> Scenario:
    """What neither an option nor the file gives is what a fitted profile recommends. A pipe is read only once."""
    if file:
        scenario = with_traffic(given.scenario(file, observer), observer, no_db=no_db)
    else:  # The cars take their speed from the profile, so that is fetched first.
        traffic = None if given.traffic == "none" else given.traffic
        blank = Scenario(attacker=Attacker("0"), units=(Unit("0"),), exits="boundary", traffic=traffic)
        profile = with_traffic(blank, observer, no_db=no_db).profile
        scenario = replace(_with_defaults(given).scenario(None, observer, speed=unit_speed(profile)), profile=profile)
    if not scenario.profile or scenario.tactic == "patrols" or (file and not file.is_file()):
        return scenario
    stated = parse_toml(read_text(file, on_guess=SILENT.note), str(file)) if file else {}
    learnt = scenario.profile.learnt
    percent = learnt.margin_percent or 0
    if learnt.margin_text and given.margin is None and "margin" not in stated:
        scenario = replace(scenario, tactic="roadblocks", margin=learnt.margin or 0, margin_percent=percent)
    if learnt.attacker_speed and given.attacker_speed is None and "speed" not in stated.get("attacker", {}):
        scenario = replace(scenario, attacker=replace(scenario.attacker, speed=learnt.attacker_speed))
    return scenario


def _with_defaults(given: ScenarioOptions) -> ScenarioOptions:
    return replace(
        given,
        margin=given.margin or str(MARGIN_S),
        attacker_speed=SPEED if given.attacker_speed is None else given.attacker_speed,
        ring="auto" if given.ring is None and not given.exits else given.ring,
    )
