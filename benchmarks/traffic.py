"""Traffic: what planning for variation gains, what changing times cost, and how long draws take."""

import statistics
import time
from dataclasses import replace
from datetime import datetime
from functools import lru_cache

import numpy as np

from benchmarks.incidents import incident
from benchmarks.inputs import Inputs, parser_for
from mlneigs import Observer, Scenario, simulate, solve, verify
from mlneigs.game.prepared import Prepared
from mlneigs.solving import compile_kernels
from mlneigs.traffic import DAY, Periods, Traffic
from mlneigs_loaders import read_network

VARIATION = 0.2
CRIME = datetime(2026, 12, 21, 17, 2)
PARTS = ("variation", "changing", "draws")


def main():
    parser = parser_for(__doc__, side=40)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--only", nargs="+", default=["-i1"], help='parts of the incidents\' names; "" for all')
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each solve")
    parser.add_argument("--samples", type=int, default=200, help="fresh draws for each lottery of the first part")
    arguments = parser.parse_args()
    games = list(incidents(Inputs(arguments), arguments.only))
    compile_kernels(replace(games[0][2], variation=VARIATION))
    for part in arguments.parts:
        globals()[part](games, arguments)


def incidents(inputs, only):
    if not inputs.folder:
        network = read_network(inputs.network_file())
        yield from ((f"seed-{seed}", network, incident(network, 20, seed)) for seed in range(4))
        return
    read = lru_cache(read_network)
    for file in sorted((inputs.folder / "games" / "incidents").glob("*.toml")):
        if any(part in file.stem for part in only):
            scenario = replace(Scenario.from_toml(file), tactic="roadblocks")
            yield file.stem, read(scenario.network_file.resolve()), scenario


def variation(games, arguments):
    """Each lottery gets the same time, and both are tried on the same draws, which neither solve has seen."""
    print("\n| incident | plain: lower | mean | planned: lower | mean | 95% interval |\n|---|---|---|---|---|---|")
    gains, worse = [], 0
    for name, network, scenario in games:
        solutions = [
            solve(network, replace(scenario, variation=planned_for), time_limit=arguments.time_limit)
            for planned_for in (0, VARIATION)
        ]
        plain, planned = (simulate(network, one, VARIATION, samples=arguments.samples, seed=1) for one in solutions)
        gains.append(planned.mean - plain.mean)
        worse += planned.high < plain.mean
        figures = (solutions[0].lower, plain.mean, solutions[1].lower, planned.mean)
        print(
            f"| {name} | {' | '.join(f'{x:.3f}' for x in figures)} | {planned.low:.3f} to {planned.high:.3f} |",
            flush=True,
        )
    print(f"\nMean gain {statistics.fmean(gains):+.3f}, least {min(gains):+.3f}; worse beyond the interval: {worse}.")


def changing(games, arguments):
    """The same jam at the crime, frozen or changing. The first answer is the first guarantee, or a proof of none."""
    print("\n| incident | first answer, frozen | changing | ratio | lower | upper | verify |\n" + "|---" * 7 + "|")
    ratios = []
    for name, network, scenario in games:
        frozen, moving = (replace(scenario, crime_time=CRIME).with_traffic(one) for one in rush_hour(network))
        seconds = [min(first_answer(network, one) for _ in range(3)) for one in (frozen, moving)]
        ratios.append(seconds[1] / seconds[0])
        solution = solve(network, moving, time_limit=arguments.time_limit / 4, advise=False)
        findings = {check.finding for check in verify(network, moving, solution, time_limit=20).checks}
        figures = (
            f"{seconds[0]:.3f} s | {seconds[1]:.3f} s | {ratios[-1]:.2f} | {solution.lower:.3f} | {solution.upper:.3f}"
        )
        print(f"| {name} | {figures} | {', '.join(sorted(findings))} |", flush=True)
    print(f"\nMedian ratio {statistics.median(ratios):.2f}, highest {max(ratios):.2f}.")


def draws(games, arguments):
    """On the largest network."""
    print("\n| incident | plans | 1,000 draws | processor time | of a minute's solve |\n|---|---|---|---|---|")
    largest = max(len(network.roads) for _, network, _ in games)
    for name, network, scenario in games:
        if len(network.roads) == largest:
            solution = solve(network, scenario, time_limit=arguments.time_limit)
            started, used = time.perf_counter(), time.process_time()
            simulate(network, solution, VARIATION)
            seconds, used = time.perf_counter() - started, time.process_time() - used
            print(
                f"| {name} | {len(solution.plans)} | {seconds:.1f} s | {used:.1f} s | {seconds / 60:.2f} |", flush=True
            )


@lru_cache(maxsize=1)
def rush_hour(network):
    """Return a jam that stands still, and one in which every road changes every five minutes from 16:00 to 19:00."""
    rng, own = np.random.default_rng(0), network.roads["seconds"].to_numpy()
    begin = np.arange(16 * 3600, 19 * 3600, 300)
    peak = np.sin(np.linspace(0.1, np.pi - 0.1, len(begin)))
    seconds = own[:, None] * (
        1 + rng.uniform(0, 1, (len(own), 1)) * peak * rng.uniform(0.7, 1.3, (len(own), len(peak)))
    )
    now = np.searchsorted(begin, 3600 * CRIME.hour + 60 * CRIME.minute, side="right") - 1

    def profile(name, begin, end, seconds):
        road, period = np.indices(seconds.shape).reshape(2, -1)
        periods = Periods(road, begin[period], end[period], seconds.ravel(), np.full(len(road), np.nan))
        return Traffic.on(network, name, periods, DAY)

    return profile("frozen", np.array([0]), np.array([DAY]), seconds[:, [now]]), profile(
        "rush", begin, begin + 300, seconds
    )


class _First(Observer):
    seconds = None

    def bounds(self, bounds):
        if self.seconds is None and (bounds.lower > 0 or bounds.upper == 0):
            self.seconds = time.process_time()

    def is_cancelled(self):
        return self.seconds is not None


def first_answer(network, scenario):
    """Return the processor time on one core, without that of indexing the network and its traffic."""
    Prepared(network, scenario)
    started, first = time.process_time(), _First()
    solve(network, scenario, threads=1, advise=False, observer=first)
    return (first.seconds or time.process_time()) - started


if __name__ == "__main__":
    main()
