"""What a call costs on a city and on a region with ten times its junctions, in Python and through the console.

python -m benchmarks.sizes [--tree TREE] [--junctions 50000 500000] [--cars 100] [--calls 5]

The city is the middle of the region, and the calls are the same on both. Map rules always use the whole map, as does
another source tree that has no others.
"""

import argparse
import inspect
import statistics
import time
from pathlib import Path

import numpy as np

from benchmarks.against import worker_in
from benchmarks.console import console, to_first_cordon, to_orders
from benchmarks.region import cars_table, place, region
from benchmarks.responding import AGO_S
from benchmarks.roadblocks import head, row

RING_M = 1500
WORKER = """
import csv, functools, json, logging, resource, runpy, sys, time
from mlneigs import Attacker, Scenario, Unit
from mlneigs.responding.responses import respond
from mlneigs.responding.briefing import orders_of
from mlneigs.scenario import Ring
logging.disable()
region = functools.cache(lambda file, *sizes: runpy.run_path(file)["region"](*sizes))
for line in sys.stdin:
    file, sizes, crime, cars, ring_m, ago, rules = json.loads(line)
    units = [Unit(car["location"]) for car in csv.DictReader(cars.splitlines())]
    network, started = region(file, *sizes), time.perf_counter()
    found = respond(network, Scenario(attacker=Attacker(crime), units=units, exits=Ring(ring_m), **rules), ago=ago)
    orders_of(found, 0, network)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([time.perf_counter() - started, found.lower, megabytes]), flush=True)
"""


def in_python(tree, sizes, calls, rules):
    """The first call indexes the map, and is left out. The peak of memory includes generating the map."""
    with worker_in(tree, WORKER) as ask:
        answers = [ask(inspect.getfile(region), sizes, *call, RING_M, AGO_S, rules) for call in calls]
    seconds, lower, megabytes = zip(*answers, strict=True)
    return {
        "seconds": statistics.median(seconds[1:]),
        "mean guarantee": statistics.mean(lower[1:]),
        "peak MB": round(megabytes[-1]),
    }


def through_the_console(network, calls):
    with console(network) as (api, _, store):
        first, *others = to_orders(api, calls, exits={"radius_m": RING_M})
        api.await_storing()
        cordons, _ = zip(*to_first_cordon(api, calls[1:]), strict=True)
        api.await_storing()
        started = time.perf_counter()
        store.save_network(network, "again")
        return {
            "first call of the API, seconds": first,
            "later calls of the API, seconds": statistics.median(others),
            "first cordon on the page, seconds": statistics.median(cordons),
            "load into Neo4j, seconds": time.perf_counter() - started,
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--tree", type=Path, help="another source tree")
    parser.add_argument("--junctions", type=int, nargs=2, default=[50_000, 500_000])
    parser.add_argument("--cars", type=int, default=100)
    parser.add_argument("--calls", type=int, default=5, help="calls to time, after one that is not")
    options, rng = parser.parse_args(), np.random.default_rng(0)
    calls = [(place(rng, 500), cars_table(rng, options.cars, 3500)) for _ in range(1 + options.calls)]
    own = Path(__file__).resolve().parents[1]
    cases = {"street rules": (own, {}), "map rules": (own, {"rules": "map"})}
    cases |= {"the other tree": (options.tree.resolve(), {})} if options.tree else {}
    columns = []
    for junctions in options.junctions:
        sizes, figures = (junctions, max(options.junctions)), {}
        for case, (tree, rules) in cases.items():
            figures |= {f"{case}, {name}": value for name, value in in_python(tree, sizes, calls, rules).items()}
        columns.append(figures | through_the_console(region(*sizes), calls))
    head("junctions", *options.junctions, "ratio")
    for name, small in columns[0].items():
        row(name, small, columns[1][name], f"{columns[1][name] / small:.2f}" if small else "")


if __name__ == "__main__":
    main()
