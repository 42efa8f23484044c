"""What a lottery guarantees on average when travel times vary."""

import math
from dataclasses import replace

from mlneigs import roadblocks
from mlneigs.base import fields
from mlneigs.base.deadline import Deadline
from mlneigs.base.errors import InputError
from mlneigs.base.observer import SILENT, Observer
from mlneigs.game.prepared import Prepared
from mlneigs.method import Search
from mlneigs.network import Network
from mlneigs.result.advice import Simulation
from mlneigs.result.model import Result
from mlneigs.strategies import Plan
from mlneigs.variation.draws import Draws, in_turn
from mlneigs.variation.trial import Trial, compile_kernels
from mlneigs.verification import plan_problems

_MOST_SAMPLES = 1_000_000


def simulate(
    network: Network,
    solution: Result,
    variation: float,
    *,
    samples: int = 1000,
    seed: int = 0,
    use_margin: bool = False,
    time_limit: float = math.inf,
    effort: float | None = None,
    threads: int | None = None,
    observer: Observer = SILENT,
) -> Simulation:
    """Estimate the mean guarantee of a solution's plans, against an attacker who knows each draw of the traffic.

    After the time limit, the `effort` that takes its place, or Ctrl-C, the draws so far count.

    Parameters
    ----------
    variation
        The coefficient of variation of a road's time, where the traffic has no spread of its own.
    use_margin
        Let the units appear without the scenario's margin, so that it is time to spare.
    """
    variation, samples = fields.part(variation, "variation"), fields.whole(samples, "samples", 1, _MOST_SAMPLES)
    search, plans = Search(time_limit=time_limit, effort=effort, seed=seed, threads=threads), solution.plans
    prepared = Prepared(network, solution.scenario)
    for problem in plan_problems(network, prepared.scenario, plans):
        raise InputError(f"Run {solution.run} does not fit its roads: {problem}. Solve or evaluate it again.")
    if use_margin:
        plans = tuple(_without_margin(plan, solution) for plan in plans)
        if prepared.scenario.margin_percent:
            prepared = Prepared(network, replace(solution.scenario, margin_percent=0))
    roadblocks.compile_kernels(observer)
    compile_kernels(observer)
    draws = Draws(prepared.game, variation)
    trial = Trial(draws, plans)

    def work(deadline: Deadline) -> Simulation:
        stated, tried, threads = trial.on(draws.draw(), deadline), [], search.settings().threads
        for one in in_turn(lambda at: trial.on(draws.draw(seed, 0, at), deadline), range(samples), threads):
            tried.append(one)
            observer.step("Drawing travel times", len(tried), samples)
        if len(tried) < samples and not deadline.expired:
            raise InputError("The attacker has too many ways past these plans to check. Use a longer tick.")
        if not tried and deadline.interrupted:
            raise KeyboardInterrupt
        if not tried:
            raise InputError("Time ran out in the first draw. Give more.")
        return trial.simulation(tried, stated)

    return search.run(work)


def _without_margin(plan: Plan, solution: Result) -> Plan:
    """Only the first tick of each unit matters, since its drive is timed anew."""
    scenario, units = replace(solution.scenario, margin=0), []
    for unit, stays in zip(scenario.units, plan.units, strict=True):
        units.append(stays and (stays[0]._replace(t_in=scenario.first_tick(unit)), *stays[1:]))
    return replace(plan, units=tuple(units))
