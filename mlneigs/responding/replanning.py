"""He has been seen: the same again from there, with the units where they are by now."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial

from mlneigs.base.deadline import Deadline, run_until
from mlneigs.base.errors import InputError
from mlneigs.base.observer import SILENT, Observer
from mlneigs.base.wording import clock
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.method import Search
from mlneigs.network import Network
from mlneigs.responding.landmarks import Landmarks
from mlneigs.responding.next_ring import same_ring, sealed_ring
from mlneigs.responding.responses import SEARCH, checked_time, with_posts
from mlneigs.responding.revising import revised
from mlneigs.responding.sequel import Sequel
from mlneigs.responding.sighting import Sighting, doubts, locate
from mlneigs.responding.standing import Standing
from mlneigs.responding.timing import Timing
from mlneigs.responding.whereabouts import call_signs, posts_by_unit, units_at
from mlneigs.result.building import result_of
from mlneigs.scenario import Ring
from mlneigs.scenario.cars import Cars
from mlneigs.solution import Solution
from mlneigs.solving import compile_kernels, solve_prepared

_FOR_THE_RING = 0.3
_FOR_THE_BEST = 0.55
"""The share of the time limit in which the best guarantee is sought. The rest goes to keeping orders."""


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
    earlier, before = Sequel.of(previous), previous.scenario
    at = Timing.of(previous).after_crime(checked_time(sighting.at, "the time of the sighting"))
    ago = checked_time(ago, "the time since the sighting")
    if earlier and at < earlier.seen_s:
        raise InputError(
            f"The sighting at {clock(at)} is older than that of run {previous.run}, at {clock(earlier.seen_s)}. "
            "Give the time after the crime, or replan an earlier run."
        )
    seconds, drawn = at - (earlier.seen_s if earlier else 0), None if plan is None else previous.plans[plan]
    seen, posts = locate(network, before, sighting), posts_by_unit(before, drawn)
    scenario = replace(
        before,
        tactic="roadblocks",
        attacker=replace(before.attacker, start=seen.start),
        units=tuple(units_at(before, drawn, seconds + ago, idle=ago).values()),
        exits=ring
        or (before.exits if previous.ring_m is None else Ring("auto" if previous.advice.rings else previous.ring_m)),
        crime_time=before.crime_time and before.crime_time + timedelta(seconds=round(seconds)),
        table_warnings=cars and cars.warnings,
    )
    if cars:
        named = zip(cars.units, call_signs(cars.units), strict=True)
        scenario = replace(scenario, units=tuple(replace(car, name=name, delay=car.delay + ago) for car, name in named))
    compile_kernels(scenario, observer)
    deadline, prepared = Deadline(search.time_limit), Prepared(network, scenario)
    standing = partial(Standing.of, posts=posts, underway=units_at(before, drawn, seconds), tracked=bool(cars))
    is_keeping, settled = bool(posts) and not afresh, None
    if prepared.ring == Ring("auto"):
        settled = sealed_ring(prepared, standing) if is_keeping else None
        if not (settled or ring):
            brief = deadline.within(_FOR_THE_RING * search.time_limit)
            settled = same_ring(prepared, previous, search.settings().threads, brief)
    prepared, rings = settled or (prepared, ())
    rest = replace(search, time_limit=max(deadline.remaining, search.time_limit / 2))
    if is_keeping:
        solution = _solved_keeping(prepared, standing, rest, observer)
    else:
        solution = with_posts(solve_prepared(prepared, "certified", rest, observer), search)
    gone = [name for name in posts if name not in call_signs(solution.scenario.units)]
    absent = [f"Given a post before, but not counted on now: {', '.join(gone)}."] * bool(gone)
    crime = earlier.crime if earlier else Landmarks.of(network).place(str(before.attacker.start))
    return replace(
        solution,
        details={**solution.details, "replan": Sequel(previous.run, at, crime, seen.words, posts)._asdict()},
        seconds=deadline.elapsed,
        advice=replace(solution.advice, rings=rings or solution.advice.rings),
        notes=(*seen.notes, *solution.notes),
        warnings=(*doubts(network, before, seen, seconds), *seen.warnings, *solution.warnings, *absent),
    )


def _solved_keeping(
    prepared: Prepared, standing_in: Callable[[Game], Standing], search: Search, observer: Observer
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
    spent = time.perf_counter() - started
    left = 0 if free.status == "interrupted" else max(search.time_limit - spent, search.time_limit - limit - 0.5, 0)
    game, parts = run_until(left, partial(revised, free, standing, search), observer)
    prepared.scenario, prepared.game = game.scenario, game
    prepared.ring = None if free.ring_m is None else Ring(free.ring_m)
    parts = parts._replace(warnings=prepared.warnings())
    return replace(Solution.of(result_of(prepared, "certified", parts)), notes=free.notes, gap=search.gap)
