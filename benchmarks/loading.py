"""How fast a city goes into a new database. Every measurement has a new server of its own.

python -m benchmarks.loading [DATA] [--network games/cities/porto.csv] [--repeats 5]
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.database import timed
from benchmarks.inputs import Inputs, parser_for
from mlneigs import Store
from mlneigs.server import LocalServer
from mlneigs_loaders import read_network

STEPS = {
    "start": "start a new server",
    "read": "read the file",
    "load": "read it and store it in the new database",
    "plain": "read it and write it to a new database in plain batches, which is not atomic",
    "again": "read it and store it again, with the indexes in place",
    "command": "`mlneigs load` into a new database, with Python's start",
}
PLAIN_BATCH = 10_000
PLAIN_JUNCTIONS = """UNWIND $rows AS id CREATE (j:Junction {network: 'plain', id: id})
RETURN collect(elementId(j)) AS nodes"""
PLAIN_ROADS = """UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1]
CREATE (a)-[:ROAD {seconds: row[2], open_to: 'both', closed: false}]->(b)"""


@contextmanager
def new_server(seconds):
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(home)
        try:
            with timed(seconds, "start"):
                server.start()
            yield server
        finally:
            server.stop()


def write_plainly(store, network):
    """The usual recipe, as a yardstick for the machine: all junctions, then the roads by their ends' element ids."""

    def write(cypher, rows):
        with store.database.session(write=True) as session:
            batches = (rows[first : first + PLAIN_BATCH] for first in range(0, len(rows), PLAIN_BATCH))
            return [value for batch in batches for value in session.run(cypher, rows=batch).value()]

    nodes = np.concatenate(write(PLAIN_JUNCTIONS, network.junctions.index.tolist()), dtype=object)
    roads = zip(nodes[network.tails], nodes[network.heads], network.roads["seconds"].tolist(), strict=True)
    write(PLAIN_ROADS, list(roads))


def measure(file):
    seconds = {}
    with new_server(seconds) as server:
        for step in ("load", "again"):
            with timed(seconds, step):
                with timed(seconds, "read"):
                    network = read_network(file)
                with Store.connect(server.start()) as store:
                    store.save_network(network, step)
    with new_server({}) as server, timed(seconds, "plain"), Store.connect(server.start()) as store:
        write_plainly(store, read_network(file))
    with new_server({}) as server:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
        command = [Path(sys.executable).with_name("mlneigs"), "load", file]
        with timed(seconds, "command"):
            subprocess.run(command, env=environment | {"MLNEIGS_HOME": server.home}, check=True, capture_output=True)
    return seconds, len(network.roads)


def main():
    parser = parser_for(__doc__, side=180)
    parser.add_argument("--network", default="games/cities/porto.csv", help="a file under DATA")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    file, times = Inputs(arguments).network_file(arguments.network), defaultdict(list)
    for _ in range(arguments.repeats):
        seconds, roads = measure(file)
        for step, taken in seconds.items():
            times[step].append(taken)

    print(f"| {roads:,} roads | seconds: median (range) | times plain batches | roads a second |\n|---|---|---|---|")
    for step, label in STEPS.items():
        median, fastest, slowest = statistics.median(times[step]), min(times[step]), max(times[step])
        ratio = median / statistics.median(times["plain"])
        rate = "" if step == "start" else f"{roads / median:,.0f} ({roads / slowest:,.0f} to {roads / fastest:,.0f})"
        print(f"| {label} | {median:.1f} ({fastest:.1f} to {slowest:.1f}) | {ratio:.2f} | {rate} |")


if __name__ == "__main__":
    main()
