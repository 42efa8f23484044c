"""`mlneigs dispatch`."""

from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base import fields
from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.base.lots import drawn
from mlneigs.base.observer import Observer
from mlneigs.responding.orders import ROADS_CHANGED, Orders
from mlneigs_cli.inputs import RunArgument, is_result_file, load_run
from mlneigs_cli.options import DrawSeedOption, with_groups
from mlneigs_cli.order_options import AS_TEXT, OrderOptions
from mlneigs_cli.stored import connect
from mlneigs_cli.terminal import paused, progress, tell, warn

if TYPE_CHECKING:
    from mlneigs import Network, Solution, Store
    from mlneigs.responding.stored_runs import RunRecord
    from mlneigs.sweep.playbook import ReadyRun

app = typer.Typer()

_AGAIN = "To repeat those orders, add --last. Drawing until a plan pleases voids the guarantee."


@app.command()
@with_groups()
def dispatch(
    run: RunArgument = None,
    seed: DrawSeedOption = None,
    crime: Annotated[
        str | None,
        typer.Option(metavar="PLACE", help="Take the run for this place from a stored sweep, which RUN then names."),
    ] = None,
    ago: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="With --crime, how long ago it was. This picks the sweep's delay."),
    ] = None,
    last: Annotated[bool, typer.Option("--last", help="Print the last draw again, and make no new one.")] = False,
    printing: OrderOptions = AS_TEXT,
) -> None:
    """Draw one plan of a run's lottery, and print each unit's orders."""
    printing.check()
    if last and seed is not None:
        raise InputError("--last makes no draw, so --seed has no use. Keep one of them.")
    if ago is not None and crime is None:
        raise InputError("--ago picks a case of a sweep, so it needs --crime. For a new solve, use `mlneigs respond`.")
    seconds = None if ago is None else fields.duration(ago, "--ago")
    with progress() as observer, ExitStack() as stack:
        if run is not None and crime is None and is_result_file(run):
            _from_file(run, seed, last, printing, observer)
            return
        from mlneigs.responding.stored_runs import record_of, stored_orders

        store = stack.enter_context(connect(observer))
        ready = None if crime is None else _from_sweep(store, crime, run, seconds)
        page = (ready.solution, ready.network) if ready else None
        record = record_of(store, page[0].run if page else run)
        if page is None and (printing.needs_roads or not record.has_orders):
            page = load_run(record.run, observer, warns=False)
        plan = _last(record) if last else drawn(record.probabilities, seed)
        orders = _orders(*page, plan) if page else stored_orders(store, record.run, plan)
        if page is None and record.roads_have_changed(store):
            orders = replace(orders, warnings=(ROADS_CHANGED, *orders.warnings))
        if ready:
            orders = replace(
                orders, header=(ready.origin, *orders.header), warnings=(*ready.warnings, *orders.warnings)
            )
        orders = orders if last else orders.as_of()
        with paused():
            printing.show(orders := _with_record(orders, record, printing, is_new=not last))
            if page:
                printing.add_details(page[0], orders, page[1])
        if not last:
            _record(store, record.run, plan, seed)


def _from_file(file: str, seed: int | None, last: bool, printing: OrderOptions, observer: Observer) -> None:
    from mlneigs.responding.responses import noted_draw
    from mlneigs.result.model import draw_plan

    solution, network = load_run(file, observer, warns=False)
    before = noted_draw(solution)
    if last and before is None:
        raise InputError(f"{file} records no draw. If the run is stored, give its id: {solution.run}.")
    orders = _orders(solution, network, before if last and before is not None else draw_plan(solution, seed=seed))
    if not last and before is not None and len(solution.plans) > 1:
        orders = _drawn_before(orders, f"Plan {before + 1} of this run has been drawn before.", printing)
    orders, scenario = orders if last else orders.as_of(), solution.scenario.file
    origin = f"From the result file {file}{f', of the scenario {scenario.name}' if scenario else ''}."
    with paused():
        printing.show(orders := replace(orders, header=(*orders.header, origin)))
        printing.add_details(solution, orders, network)
    if not last:
        tell("The draw is not recorded, because it is from a file. To record one, give a stored run's id.")


def _orders(solution: "Solution", network: "Network", plan: int) -> Orders:
    from mlneigs.responding.briefing import orders_of

    return orders_of(solution, plan, network)


def _last(record: "RunRecord") -> int:
    if not record.draws:
        raise InputError(f"No plan of run {record.run} has been drawn yet. Drop --last to draw one.")
    return record.draws[-1].plan


def _with_record(orders: Orders, record: "RunRecord", printing: OrderOptions, *, is_new: bool) -> Orders:
    from mlneigs.network.zones import zone_named

    zone = zone_named(record.zone)
    warnings = [f"Run {later} has replanned this one since, from a sighting." for later in record.followed_by]
    if is_new and record.draws:
        plan, at = record.draws[-1]
        times = "once" if len(record.draws) == 1 else f"{len(record.draws):,} times"
        last = f"last plan {plan + 1}, at {at.astimezone(zone):%H:%M:%S %Z}"
        orders = _drawn_before(orders, f"This run has been drawn before, {times}: {last}.", printing)
    scenario = f"the scenario {record.scenario}" if record.scenario else "a scenario without a file"
    origin = f"Solved on {record.created.astimezone(zone):%Y-%m-%d at %H:%M %Z}, from {scenario}."
    return replace(orders, header=(*orders.header, origin), warnings=(*warnings, *orders.warnings))


def _drawn_before(orders: Orders, fact: str, printing: OrderOptions) -> Orders:
    """This is said to whoever draws. The text that is passed on to the cars stays the same for the same plan."""
    if printing.format != "text":
        return replace(orders, warnings=(f"{fact} {_AGAIN}", *orders.warnings))
    warn(f"{fact} {_AGAIN}")
    return orders


def _from_sweep(store: "Store", crime: str, sweep: str | None, ago: float | None) -> "ReadyRun":
    from mlneigs.sweep.playbook import look_up

    page = look_up(store, crime, sweep, ago)
    for note in page.notes:
        tell(note)
    return page


def _record(store: "Store", run: str, plan: int, seed: int | None) -> None:
    try:
        store.record_dispatch(run, plan + 1, seed=seed)
    except DatabaseError as error:
        raise DatabaseError(f"The orders stand, but the draw was not recorded. {error}") from None
    tell(f"The draw is recorded with run {run}.")
