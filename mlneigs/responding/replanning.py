"""He has been seen: the same again from there, with the units where they are by now."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

from mlneigs.base.budget import Budget
from mlneigs.base.deadline import Deadline
from mlneigs.base.errors import InputError
from mlneigs.base.observer import SILENT, Observer
from mlneigs.base.wording import clock
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.method import ROUNDING, Search, Settings
from mlneigs.network import Network
from mlneigs.network.landmarks import Landmarks
from mlneigs.responding.fewest_changes import with_fewest_changes
from mlneigs.responding.orders import Orders
from mlneigs.responding.responses import SEARCH, checked_time, with_set_off
from mlneigs.responding.sighting import Sighting, locate, warnings_if_too_far
from mlneigs.responding.standing_orders import StandingOrders, call_signs, posts_by_unit, units_at, with_scene_reached
from mlneigs.responding.timeline import ReplanDetails, Timeline
from mlneigs.result.advice import RingTrial
from mlneigs.result.model import Result
from mlneigs.ring_choice import ChosenRing, chosen_ring
from mlneigs.roadblocks.cuts import best_cut
from mlneigs.scenario import Ring
from mlneigs.scenario.cars import Cars
from mlneigs.scenario.driven import driven_network
from mlneigs.scenario.moments import later
from mlneigs.scenario.profiles import with_current_cars
from mlneigs.scenario.rings import ring_radii
from mlneigs.solution import Solution
from mlneigs.solving import compile_kernels, solution_of, solve_within


def replan(
    network: Network,
    previous: Solution,
    plan: Orders | int | None,
    sighting: Sighting,
    *,
    cars: Cars | None = None,
    ago: float = 0.0,
    ring: Ring | None = None,
    afresh: bool = False,
    now: datetime | None = None,
    search: Search = SEARCH,
    observer: Observer = SILENT,
    **options: Any,
) -> Solution:
    """Solve from a sighting of `ago` seconds ago, changing as few orders as the best guarantee allows.

    Parameters
    ----------
    plan
        The orders that were drawn from `previous`, or the index of their plan. None if no orders were given.
    cars
        Where the units are now. Without it, they are where that plan has brought them.
    ring
        In place of the exits of `previous`, whose own ring would follow the sighting.
    afresh
        Pay no heed to the orders that units have.
    options
        As for `respond`.
    """
    now, search = now or datetime.now(UTC), replace(search, **options)
    if isinstance(plan, Orders):
        if plan.run != previous.run:
            raise InputError(f"These orders are of run {plan.run}, and not of {previous.run}. Give that run's own.")
        plan = plan.plan - 1
    earlier, timeline = ReplanDetails.of(previous), Timeline.of(previous, network)
    before, has_hours = timeline.scenario, str(sighting.at).count(":") == 2
    at = timeline.after_crime(checked_time(sighting.at, "the time of the sighting"), has_hours=has_hours)
    if at < 0:
        raise InputError(f"The sighting at {timeline.told(at)} is before the crime, at {timeline.told(0)}.")
    ago = checked_time(ago, "the time since the sighting")
    if earlier and at < earlier.seen_s:
        raise InputError(
            f"The sighting at {clock(at)} is older than that of run {previous.run}, at {clock(earlier.seen_s)}. "
            "Give the time after the crime, or replan an earlier run."
        )
    seconds = at - (earlier.seen_s if earlier else 0)
    drawn = None if plan is None else previous.plans[plan]
    seen, posts = locate(network, before, sighting), posts_by_unit(before, drawn)
    roads, exits = driven_network(network, before), before.exits
    if not earlier and any(unit.at_scene for unit in before.units):
        driving = replace(before, units=with_scene_reached(previous.game or Prepared(network, before).game))
    else:
        driving = before
    if previous.ring_m is not None:
        exits = Ring("auto" if previous.advice.rings else previous.ring_m)
    scenario = replace(
        before,
        tactic="roadblocks",
        scene=0,
        attacker=seen.attacker,
        units=tuple(units_at(roads, driving, drawn, seconds + ago, idle=ago).values()),
        exits=ring or exits,
        crime_time=before.crime_time and later(before.crime_time, before.zone, round(seconds)),
        table_warnings=cars and cars.warnings,
    )
    if cars:
        named = zip(cars.units, call_signs(cars.units), strict=True)
        at_scene = {unit.name: unit for unit in scenario.units if unit.at_scene}
        units = tuple(
            ({name: replace(car, name=name, delay=car.delay + ago) for car, name in named} | at_scene).values()
        )
        scenario = with_current_cars(network, replace(scenario, units=units, fixes=cars.fixes), ago)
    compile_kernels(scenario, observer)
    standing = None
    if posts and not afresh:
        standing = partial(
            StandingOrders.of, posts=posts, underway=units_at(roads, driving, drawn, seconds), tracked=bool(cars)
        )

    def solve(deadline: Deadline) -> Solution:
        settings, chosen = search.settings(deadline, observer), ChosenRing(Prepared(network, scenario))
        if scenario.exits == Ring("auto"):
            sealed = _sealed_ring(chosen.prepared, standing) if standing else None
            chosen = sealed or (None if ring else _same_ring(chosen.prepared, previous, settings)) or chosen
        # Orders must come of it, however long preparing has taken.
        settings = replace(settings, deadline=deadline.at_least(Budget.step.of(deadline.limit)))
        if standing:
            return _solve_keeping_orders(chosen, standing, 0 if ring else previous.ring_m or 0, search, settings)
        return solve_within(chosen, "certified", search, settings)

    solution = with_set_off(search.run(solve, observer), now)
    gone = [name for name in posts if name not in call_signs(solution.scenario.units)]
    absent = [f"Given a post before, but not counted on now: {', '.join(gone)}."] if gone else []
    crime = earlier.crime if earlier else Landmarks.of(network).place(str(before.attacker.start))
    return replace(
        solution,
        details={**solution.details, "replan": ReplanDetails(previous.run, at, crime, seen.words, posts)._asdict()},
        notes=(*seen.notes, *solution.notes),
        warnings=(*warnings_if_too_far(network, before, seen, seconds), *seen.warnings, *solution.warnings, *absent),
    )


def _solve_keeping_orders(
    ring: ChosenRing, standing_in: Callable[[Game], StandingOrders], least_m: float, search: Search, settings: Settings
) -> Solution:
    """A ring that is still to be chosen is no smaller than `least_m`, which would leave units outside it."""
    deadline = settings.deadline
    if ring.prepared.ring == Ring("auto"):
        ring = chosen_ring(ring.prepared, search, replace(settings, deadline=deadline.part(Budget.ring)), least_m)
    prepared, standing = ring.prepared, standing_in(ring.prepared.game)
    if not prepared.game.has_escape_route:
        exits = prepared.ring or prepared.scenario.exits
        ordered = Prepared(prepared.network, replace(prepared.scenario, units=standing.units, exits=exits))
        return solve_within(ring._replace(prepared=ordered), "certified", search, settings)
    likely = ring.likely_share(search)
    brief = replace(deadline, limit=0) if standing.is_seal else deadline.part(Budget.step)
    free = solve_within(
        ring._replace(likely=likely), "certified", replace(search, advise=False), replace(settings, deadline=brief)
    )
    # If that search has overrun, all cars might else be sent elsewhere.
    rest = deadline.at_least(min(Budget.grace_seconds, deadline.limit))
    game, parts = with_fewest_changes(free, standing, likely, search, rest)
    prepared.scenario, prepared.game = game.scenario, game
    return solution_of(prepared, "certified", parts._replace(warnings=prepared.warnings()), search)


def _same_ring(prepared: Prepared, previous: Result, settings: Settings) -> ChosenRing | None:
    """Keep the ring that the units are driving to, unless it guarantees less than before and there are larger ones."""
    if previous.ring_m is None or previous.lower <= ROUNDING:
        return None
    deadline = settings.deadline.part(Budget.ring)
    with suppress(InputError):  # The map may end inside that ring now.
        same = prepared.on_ring(previous.ring_m)
        same.game.force.trees(settings.threads)
        cut = best_cut(same.game.manning, deadline) if same.game.has_escape_route else None
        is_widest = previous.ring_m >= ring_radii(same.changed, str(same.scenario.attacker.start))[-1]
        if cut and (is_widest or cut.guarantee >= previous.lower - ROUNDING):
            return ChosenRing(same, (RingTrial(previous.ring_m, cut.guarantee),), cut)
    return None


def _sealed_ring(prepared: Prepared, standing_in: Callable[[Game], StandingOrders]) -> ChosenRing | None:
    """Take the smallest ring that the old orders still seal, if there is one."""
    radii = ring_radii(prepared.changed, str(prepared.scenario.attacker.start))
    widest = prepared.on_ring(radii[-1])
    if (enclosed := standing_in(widest.game).enclosed()) is None:
        return None
    rows = widest.game.rows
    reach = Landmarks.of(prepared.changed).metres_from(rows[widest.game.start])[rows[enclosed]].max(initial=0)
    for radius in (radius for radius in radii[:-1] if radius >= reach / 2):
        ringed = prepared.on_ring(radius)
        if standing_in(ringed.game).is_seal:
            return ChosenRing(ringed, (RingTrial(radius, 1.0),))
    return ChosenRing(widest, (RingTrial(radii[-1], 1.0),))
