"""He has been seen: the same again from there, with the units where they are by now."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from mlneigs.base.deadline import Deadline, run_until
from mlneigs.base.errors import InputError
from mlneigs.base.observer import SILENT, Observer
from mlneigs.base.wording import clock
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.method import Search
from mlneigs.network import Network
from mlneigs.responding.fewest_changes import CUT_ROUNDS, with_fewest_changes
from mlneigs.responding.landmarks import Landmarks
from mlneigs.responding.responses import SEARCH, checked_time, with_posts
from mlneigs.responding.sighting import Sighting, locate, warnings_if_too_far
from mlneigs.responding.standing_orders import StandingOrders, call_signs, posts_by_unit, units_at
from mlneigs.responding.timeline import ReplanDetails, Timeline
from mlneigs.result.advice import RingTrial
from mlneigs.result.building import result_of
from mlneigs.result.model import Result
from mlneigs.roadblocks.cut_search import best_cut
from mlneigs.roadblocks.ground import ROUNDING, Ground
from mlneigs.scenario import Ring
from mlneigs.scenario.cars import Cars
from mlneigs.scenario.rings import ring_radii
from mlneigs.solution import Solution
from mlneigs.solving import compile_kernels, solve_prepared

_FOR_THE_RING = 0.3
"""The share of the time limit for trying the ring of the run before. If that fails, the solve must choose one."""
_LEAST_FOR_SOLVING = 0.5
"""The share of the time limit that the solve has even if preparing took longer, since orders must come of it."""
_FOR_THE_BEST = 0.55
"""The share of the solve's time in which the best guarantee is sought. The rest goes to keeping orders."""
_MOST_OVERRUN_S = 0.5
"""If that search overruns, it takes no more than this from keeping orders, or all cars might be sent elsewhere."""


class ChosenRing(NamedTuple):
    """The ring of exits after a sighting, where the run before left its radius to be chosen."""

    prepared: Prepared
    rings: tuple[RingTrial, ...]


def replan(
    network: Network,
    previous: Solution,
    plan: int | None,
    sighting: Sighting,
    *,
    cars: Cars | None = None,
    ago: float = 0.0,
    ring: Ring | None = None,
    afresh: bool = False,
    search: Search = SEARCH,
    observer: Observer = SILENT,
) -> Solution:
    """Solve from a sighting of `ago` seconds ago, changing as few orders as the best guarantee allows.

    Parameters
    ----------
    plan
        The index of the plan that was drawn from `previous`, or None if no orders were given.
    cars
        Where the units are now. Without it, they are where that plan has brought them.
    ring
        In place of the exits of `previous`, whose own ring would follow the sighting.
    afresh
        Pay no heed to the orders that units have.
    """
    earlier, before = ReplanDetails.of(previous), previous.scenario
    at = Timeline.of(previous).after_crime(checked_time(sighting.at, "the time of the sighting"))
    ago = checked_time(ago, "the time since the sighting")
    if earlier and at < earlier.seen_s:
        raise InputError(
            f"The sighting at {clock(at)} is older than that of run {previous.run}, at {clock(earlier.seen_s)}. "
            "Give the time after the crime, or replan an earlier run."
        )
    seconds = at - (earlier.seen_s if earlier else 0)
    drawn = None if plan is None else previous.plans[plan]
    seen, posts = locate(network, before, sighting), posts_by_unit(before, drawn)
    exits = before.exits
    if previous.ring_m is not None:
        exits = Ring("auto" if previous.advice.rings else previous.ring_m)
    scenario = replace(
        before,
        tactic="roadblocks",
        attacker=replace(before.attacker, start=seen.start),
        units=tuple(units_at(before, drawn, seconds + ago, idle=ago).values()),
        exits=ring or exits,
        crime_time=before.crime_time and before.crime_time + timedelta(seconds=round(seconds)),
        table_warnings=cars and cars.warnings,
    )
    if cars:
        named = zip(cars.units, call_signs(cars.units), strict=True)
        scenario = replace(scenario, units=tuple(replace(car, name=name, delay=car.delay + ago) for car, name in named))
    compile_kernels(scenario, observer)
    deadline, prepared = Deadline(search.time_limit), Prepared(network, scenario)
    standing = partial(StandingOrders.of, posts=posts, underway=units_at(before, drawn, seconds), tracked=bool(cars))
    is_keeping, chosen = bool(posts) and not afresh, None
    if prepared.ring == Ring("auto"):
        chosen = _sealed_ring(prepared, standing) if is_keeping else None
        if not (chosen or ring):
            brief = deadline.within(_FOR_THE_RING * search.time_limit)
            chosen = _same_ring(prepared, previous, search, brief)
    prepared, rings = chosen or (prepared, ())
    rest = replace(search, time_limit=max(deadline.remaining, _LEAST_FOR_SOLVING * search.time_limit))
    if is_keeping:
        solution = _solve_keeping_orders(prepared, standing, rest, observer)
    else:
        solution = with_posts(solve_prepared(prepared, "certified", rest, observer), search)
    gone = [name for name in posts if name not in call_signs(solution.scenario.units)]
    absent = [f"Given a post before, but not counted on now: {', '.join(gone)}."] if gone else []
    crime = earlier.crime if earlier else Landmarks.of(network).place(str(before.attacker.start))
    return replace(
        solution,
        details={**solution.details, "replan": ReplanDetails(previous.run, at, crime, seen.words, posts)._asdict()},
        seconds=deadline.elapsed,
        advice=replace(solution.advice, rings=rings or solution.advice.rings),
        notes=(*seen.notes, *solution.notes),
        warnings=(*warnings_if_too_far(network, before, seen, seconds), *seen.warnings, *solution.warnings, *absent),
    )


def _solve_keeping_orders(
    prepared: Prepared, standing_in: Callable[[Game], StandingOrders], search: Search, observer: Observer
) -> Solution:
    started = time.perf_counter()
    standing = standing_in(prepared.game)
    if not prepared.game.has_escape_route:
        exits = prepared.ring or prepared.scenario.exits
        ordered = Prepared(prepared.network, replace(prepared.scenario, units=standing.units, exits=exits))
        return solve_prepared(ordered, "certified", search, observer)
    limit = 0 if standing.is_seal else _FOR_THE_BEST * search.time_limit
    free = solve_prepared(prepared, "certified", replace(search, time_limit=limit, advise=False), observer)
    if free.game is not None and free.game is not prepared.game:
        standing = standing_in(free.game)
    spent = min(time.perf_counter() - started, limit + _MOST_OVERRUN_S)
    left = 0 if free.status == "interrupted" else max(search.time_limit - spent, 0)
    game, parts = run_until(left, partial(with_fewest_changes, free, standing, search), observer)
    prepared.scenario, prepared.game = game.scenario, game
    prepared.ring = None if free.ring_m is None else Ring(free.ring_m)
    parts = parts._replace(warnings=prepared.warnings())
    return replace(Solution.of(result_of(prepared, "certified", parts)), notes=free.notes, gap=search.gap)


def _same_ring(prepared: Prepared, previous: Result, search: Search, deadline: Deadline) -> ChosenRing | None:
    """Keep the ring that the units are driving to, unless it guarantees less than before and there are larger ones."""
    if previous.ring_m is None or previous.lower <= ROUNDING:
        return None
    with suppress(InputError):  # The map may end inside that ring now.
        same = _on_ring(prepared, previous.ring_m)
        same.game.drive_units(search.settings().threads)
        cut = best_cut(Ground.of(same.game), CUT_ROUNDS, deadline) if same.game.has_escape_route else None
        is_widest = previous.ring_m >= ring_radii(same.changed, str(same.scenario.attacker.start))[-1]
        if cut and (is_widest or cut.rank[0] >= previous.lower - ROUNDING):
            return ChosenRing(same, (RingTrial(previous.ring_m, cut.rank[0]),))
    return None


def _sealed_ring(prepared: Prepared, standing_in: Callable[[Game], StandingOrders]) -> ChosenRing | None:
    """Take the smallest ring that the old orders still seal, if there is one."""
    radii = ring_radii(prepared.changed, str(prepared.scenario.attacker.start))
    widest = _on_ring(prepared, radii[-1])
    if (enclosed := standing_in(widest.game).enclosed()) is None:
        return None
    rows = widest.game.rows
    reach = Landmarks.of(prepared.changed).metres_from(rows[widest.game.start])[rows[enclosed]].max(initial=0)
    for radius in (radius for radius in radii[:-1] if radius >= reach / 2):
        ringed = _on_ring(prepared, radius)
        if standing_in(ringed.game).is_seal:
            return ChosenRing(ringed, (RingTrial(radius, 1.0),))
    return ChosenRing(widest, (RingTrial(radii[-1], 1.0),))


def _on_ring(first: Prepared, radius: float) -> Prepared:
    prepared = Prepared(first.network, replace(first.scenario, exits=Ring(radius)))
    prepared.notes = (*(note for note in first.notes if not note.startswith("Exits:")), *prepared.notes)
    return prepared
