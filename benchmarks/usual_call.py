"""The three objectives on the seeded calls of `benchmarks.street`, and the plan for the likely share beside a MILP.

python -m benchmarks.usual_call [DATA] [--calls 12] [--milp SECONDS]
"""

import statistics
import time
from dataclasses import replace

import numpy as np

from benchmarks.inputs import parser_for
from benchmarks.roadblocks import head, row
from benchmarks.street import call, maps_of
from mlneigs import respond
from mlneigs.advice.likely import LikelyShare
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.game.prepared import Prepared
from mlneigs.method import INFORMED, Search
from mlneigs.responding.responses import under_roadblocks
from mlneigs.roadblocks.best_posts import best_posts
from mlneigs_loaders import read_network

OBJECTIVES = ("guarantee", "likely", "balanced")
FRESH_SEED = 99


def beside_milp(prepared, seconds):
    """Return the worth of the local search's plan, of the MILP's and of its bound, and the ratio of their times."""
    search = LikelyShare(prepared, Search()).posts
    started = time.perf_counter()
    plan = search.best(np.random.default_rng(0), FOREVER)
    searched = time.perf_counter()
    exact, bound = best_posts(
        search.manning, search.index, search.escapes.weights, Deadline(seconds), search.cost.least
    )
    ratio = (time.perf_counter() - searched) / (searched - started)
    return *search.worth(np.array([plan, search.manning.ordered if exact is None else exact])), bound, ratio


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--calls", type=int, default=12, help="on each map")
    parser.add_argument("--milp", type=float, metavar="SECONDS", help="set a MILP beside the search, and do no more")
    arguments, gaps, rest = parser.parse_args(), [], []
    if arguments.milp:
        head("map", "cars", "worth of the search's plan", "of the MILP's", "the MILP's bound", "ratio of times")
    else:
        head("map", "cars", "late, s", *(f"{name}: guarantee, likely share, posts" for name in OBJECTIVES), "ahead by")
    for file in maps_of(arguments):
        network = read_network(file)
        respond(network, call(network, 0)[0], time_limit=0)
        for seed in range(1, arguments.calls + 1):
            scenario, ago = call(network, seed)
            prepared = Prepared(network, under_roadblocks(scenario, ago))
            if arguments.milp:
                *worths, ratio = beside_milp(prepared, arguments.milp)
                gaps.append(worths[2] - worths[0])
                rest.append(ratio)
                row(network.name, len(scenario.units), *(f"{worth:.3f}" for worth in worths), f"{ratio:.0f}")
                continue
            judge = LikelyShare(prepared, replace(Search(), seed=FRESH_SEED))
            found = [respond(network, scenario, ago=ago, objective=objective) for objective in OBJECTIVES]
            points = [(one.lower, judge.estimate(one.plans).share) for one in found]
            *pure, both = (INFORMED * lower + (1 - INFORMED) * likely for lower, likely in points)
            posts = (sum(plan.probability * sum(map(bool, plan.units)) for plan in one.plans) for one in found)
            cells = (f"{lower:.2f}, {likely:.2f}, {n:.0f}" for (lower, likely), n in zip(points, posts, strict=True))
            gaps.append(max(pure) - both)
            rest += [one.seconds for one in found]
            row(network.name, len(scenario.units), ago, *cells, f"{both - max(pure):+.3f}")
    if arguments.milp:
        print(f"The search is at most {max(gaps):.3f} under the bound, in 1/{statistics.median(rest):.0f} of the time.")
    else:
        print(f"Balanced is at most {max(gaps):.3f} behind. The longest solve took {max(rest):.2f} s.")


if __name__ == "__main__":
    main()
