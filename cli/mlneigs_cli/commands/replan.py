"""`mlneigs replan`."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base import fields
from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.base.observer import Observer
from mlneigs_cli.inputs import RunArgument, in_present_traffic, is_result_file, load_run
from mlneigs_cli.options import SearchOptions, with_groups
from mlneigs_cli.order_options import AS_TEXT, HURRIED_SEARCH, USUAL_RESPONSE, OrderOptions, ResponseOptions
from mlneigs_cli.scenario_options import CodesOption, FixAgeOption, ring_from
from mlneigs_cli.stored import connect
from mlneigs_cli.terminal import progress

if TYPE_CHECKING:
    from mlneigs import Solution

app = typer.Typer()


@app.command()
@with_groups()
def replan(
    run: RunArgument = None,
    *,
    seen: Annotated[str | None, typer.Option(metavar="PLACE", help="Where he was seen, if he was.")] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="When that was: 4:10 after the crime, or at 17:34:10.", show_default="by the clock"
        ),
    ] = None,
    heading: Annotated[
        str | None, typer.Option(metavar="POINT", help="Which way he was going: north, SE or degrees.")
    ] = None,
    ago: Annotated[str, typer.Option(metavar="TIME", help="How long ago the sighting was.")] = "0",
    units: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where the cars are now.", show_default="where they were sent")
    ] = None,
    codes: CodesOption = None,
    max_fix_age: FixAgeOption = None,
    plan: Annotated[
        int | None, typer.Option(min=1, help="The plan that the cars were given.", show_default="the last drawn")
    ] = None,
    ring: Annotated[
        str | None, typer.Option(metavar="DISTANCE|auto", help="Put the exits this far around the sighting.")
    ] = None,
    afresh: Annotated[bool, typer.Option("--afresh", help="Change as many orders as it likes.")] = False,
    give_up: Annotated[
        float, typer.Option(metavar="PART", min=0, max=1, help="What fewer changes may cost, such as 0.03.")
    ] = 0.0,
    printing: OrderOptions = AS_TEXT,
    search_options: SearchOptions = HURRIED_SEARCH,
    response: ResponseOptions = USUAL_RESPONSE,
) -> None:
    """He has been seen, or the cars have changed: solve again, change as few orders as will do, and mark them."""
    if seen is None and (units is None or heading):
        raise InputError(
            "--seen is missing. Give where he was seen or, without --heading, where the cars are with --units."
        )
    fields.duration(at or 0, "--at")
    now, ago_s, search = datetime.now(UTC), fields.duration(ago, "--ago"), search_options.checked()
    saver = response.saver(printing)
    with progress() as observer:
        from mlneigs.responding import replanning
        from mlneigs.responding.defaults import usual_speed
        from mlneigs.responding.sighting import Sighting
        from mlneigs.responding.standing_orders import posts_by_unit
        from mlneigs.scenario.cars import read_cars

        previous, network = load_run(run, observer)
        warnings: list[str] = []
        previous = in_present_traffic(previous, observer, no_db=response.no_db, warn=warnings.append)
        if plan is None:
            index = _last_draw(previous, observer, warnings.append, is_file=is_result_file(run), no_db=response.no_db)
        else:
            index = fields.whole(plan, "--plan", 1, len(previous.plans)) - 1
        sent = posts_by_unit(previous.scenario, None if index is None else previous.plans[index])
        speed = usual_speed(previous.scenario)
        solution = replanning.replan(
            network,
            previous,
            index,
            Sighting(seen, at, heading),
            cars=read_cars(units, speed=speed, sent=sent, codes=codes, max_fix_age=max_fix_age) if units else None,
            ago=ago_s,
            ring=None if ring is None else ring_from(ring),
            afresh=afresh,
            give_up=give_up,
            now=now,
            search=search,
            observer=observer,
        )
        solution = replace(solution, warnings=(*warnings, *solution.warnings))
        response.give_orders(solution, network, printing, saver, observer)
    saver.finish()


def _last_draw(
    previous: "Solution", observer: Observer, warn: Callable[[str], None], *, is_file: bool, no_db: bool
) -> int | None:
    from mlneigs.responding.responses import noted_draw

    index = noted_draw(previous)
    if len(previous.plans) > 1 and previous.source.stored and not (is_file and no_db):
        from mlneigs.responding.stored_runs import last_draw

        try:
            with connect(observer) as store:
                index = last_draw(store, previous)
        except DatabaseError as error:
            warn(f"{error} Later draws from run {previous.run} are not known.")
    if index is None:
        warn(f"No plan of run {previous.run} has been drawn, so the cars have had no orders. If they have, add --plan.")
    return index
