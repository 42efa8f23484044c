"""A control room under steady load: trackers, open incidents with their operators, and the pages that follow them.

python -m benchmarks.control_room [DATA] [--cars 100] [--incidents 5] [--pages 8] [--minutes 5]
"""

import statistics
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import requests

from benchmarks.console import Api, console
from benchmarks.inputs import parser_for
from benchmarks.street import CARS_WITHIN_M, CRIME_WITHIN_M, maps_of, places
from mlneigs_loaders import read_network

REPORT_S, FOLLOW_S, EVENT_S, SIGHTING_S = 5, 0.4, 4, 60
STEP_DEGREES = 0.0003
_EVENTS = (
    "MATCH (i:Incident)-[:HAS_EVENT]->(e) "
    "RETURN i.id AS id, e.seq AS seq, e.text AS text, e.run AS run, COUNT { (e)-[:LED_TO]->() } AS runs"
)
_LAGS = {
    "page": "an event, to a page",
    "event": "an event, to Neo4j",
    "run": "a draw's run, to Neo4j",
    "position": "positions, to Neo4j",
    "proposal": "a sighting, to its proposal",
}
_SEEN = "MATCH (car:Car) RETURN max(car.seen).epochMillis / 1000.0 AS seen"


class Load:
    """Each method is one client, which goes on until the end."""

    def __init__(self, entrance, network, arguments):
        self.entrance, self.network, self.arguments, self.ended = entrance, network, arguments, threading.Event()
        self.rng, self.incidents, self.counts, self.megabytes = np.random.default_rng(0), [], Counter(), []
        self.answered, self.notes, self.reported = {}, {}, 0.0
        """When each (incident, version) was answered, the text of each note, and when a car last reported."""
        self.lags = {kind: [] for kind in _LAGS}
        self.cars = np.array([self._near(CARS_WITHIN_M) for _ in range(arguments.cars)])

    def report(self, api, car):
        """A car wanders, whatever its orders, so those with a deadline fall behind and keep their incident solving."""
        self.cars[car] += self.rng.normal(0, STEP_DEGREES, 2)
        lat, lon = self.cars[car]
        api(f"networks/city/osmand?id=C{car}&lat={lat}&lon={lon}&timestamp={time.time():.3f}")
        self.counts["positions"], self.reported = self.counts["positions"] + 1, time.time()

    def trackers(self, cars):
        api, due = Api(self.entrance), time.monotonic()
        while True:
            for car in cars:
                due += REPORT_S / len(cars)
                if self.ended.wait(due - time.monotonic()):
                    return
                self.report(api, car)

    def open(self, api):
        """Each incident considers as many cars as are its share of the fleet."""
        crime = "{},{}".format(*self._near(CRIME_WITHIN_M))
        scenario = {"nearest": self.arguments.cars // self.arguments.incidents}
        incident = api("incidents", {"network": "city", "crime": crime, "ago": 30, "scenario": scenario})
        self.incidents.append(incident)
        while not self._add(api, incident["id"], "issue"):
            pass

    def operator(self, number):
        """He writes a note every few seconds, and once a minute enters a sighting and draws from its proposal."""
        api, key = Api(self.entrance), self.incidents[number]["id"]
        due = time.monotonic() + SIGHTING_S * (number + 0.5) / len(self.incidents)
        while not self.ended.wait(EVENT_S):
            self._add(api, key, "note", text=f"Note {len(self.notes)} of {number}")
            if time.monotonic() > due:
                due, started = due + SIGHTING_S, time.monotonic()
                self._add(api, key, "sighting", seen=self.incidents[number]["crime"])
                api(f"incidents/{key}")
                self.lags["proposal"].append(time.monotonic() - started)
                self._add(api, key, "issue")

    def page(self, number):
        """It makes the requests of the page: the room, and each new scene."""
        api, key, version, scenes = Api(self.entrance), self.incidents[number % len(self.incidents)]["id"], None, {}
        while not self.ended.wait(FOLLOW_S):
            shown, now = api(f"page/room?incident={key}")["incident"], time.time()
            new = range((version or shown["version"]) + 1, shown["version"] + 1)
            self.lags["page"] += [now - self.answered.get((key, each), now) for each in new]
            version, proposal = shown["version"], shown["proposal"]
            wanted = {"orders": shown["issue"]}
            wanted |= (
                {f"proposals/{proposal['id']}": 1} if proposal and proposal["plans"] and not proposal["issued"] else {}
            )
            for path in (path for path in wanted if scenes.get(path) != wanted[path]):
                threading.Thread(target=self._fetch, args=(f"page/incidents/{key}/{path}",), daemon=True).start()
            scenes = wanted

    def watch(self, store, process):
        """Look into Neo4j twice a second. What came before the load is not timed."""
        known, began = {"event": set(self.answered), "run": set(self.answered)}, time.time()
        while not self.ended.wait(0.5):
            self.megabytes.append(sum(part.memory_info().rss for part in (process, *process.children())) / 2**20)
            reported = self.reported
            self.lags["position"].append(max(reported - max(store.query(_SEEN)["seen"][0], began), 0))
            for row in store.query(_EVENTS).itertuples():
                for kind in ("event", "run")[: 1 + bool(row.runs)]:
                    if (row.id, row.seq) in self.answered and (row.id, row.seq) not in known[kind]:
                        known[kind].add((row.id, row.seq))
                        self.lags[kind].append(time.time() - self.answered[row.id, row.seq])

    def _add(self, api, key, kind, **keys):
        shown = api(f"incidents/{key}?wait={kind == 'issue'}")
        body = {"version": shown["version"], "type": kind, **keys}
        response = api.session.post(f"{api.address}api/incidents/{key}/events?wait=false", json=body)
        self.counts[f"{kind} {response.status_code}"] += 1
        if response.ok:
            self.answered[key, shown["version"] + 1] = time.time()
            self.notes |= {(key, shown["version"] + 1): keys["text"]} if kind == "note" else {}
        elif response.status_code != requests.codes.conflict:
            raise RuntimeError(response.text)
        return response.ok

    def _fetch(self, path):
        api = Api(self.entrance)
        self.counts[f"scene {api.session.get(f'{api.address}api/{path}').status_code}"] += 1

    def _near(self, metres):
        return [float(degrees) for degrees in places(self.network, self.rng, 1, metres)[0].split(",")]


def measure(api, process, store, network, arguments):
    load = Load(api.entrance, network, arguments)
    for car in range(arguments.cars):
        load.report(api, car)
    for _ in range(arguments.incidents):
        load.open(api)
    api.await_storing()
    print("The load begins.", file=sys.stderr, flush=True)
    with ThreadPoolExecutor(64) as pool:
        clients = [pool.submit(load.trackers, cars) for cars in np.array_split(range(arguments.cars), 10)]
        clients += [pool.submit(load.operator, number) for number in range(arguments.incidents)]
        clients += [pool.submit(load.page, number) for number in range(arguments.pages)]
        clients.append(pool.submit(load.watch, store, process))
        time.sleep(60 * arguments.minutes)
        load.ended.set()
        for client in clients:
            client.result()
    waited, rows = api.await_storing(), store.query(_EVENTS)
    stored = Counter(zip(rows["id"], rows["seq"], strict=True))
    texts = dict(zip(zip(rows["id"], rows["seq"], strict=True), rows["text"], strict=True))
    expected = {*load.answered, *((incident["id"], 1) for incident in load.incidents)}
    lost = len(expected - stored.keys()) + sum(texts.get(key) != text for key, text in load.notes.items())
    results = {
        "requests, with their status": ", ".join(f"{count:,} {kind}" for kind, count in sorted(load.counts.items())),
        "events: answered, lost, doubled": f"{len(expected)}, {lost}, {stored.total() - len(stored.keys() & expected)}",
        "draws without their run": int((rows["run"].notna() & (rows["runs"] != 1)).sum()),
    }
    for kind, name in _LAGS.items():
        results[name] = "median {:.2f} s, 99% {:.2f} s, worst {:.2f} s".format(
            *np.quantile(load.lags[kind] or [np.nan], (0.5, 0.99, 1))
        )
    levels = [statistics.median(part) for part in np.array_split(load.megabytes, 5)]
    results["MB of both processes, by fifths"] = ", ".join(f"{level:.0f}" for level in levels)
    results["the last fifth over the second"] = f"{levels[4] / levels[1]:.2f}"
    results["all stored after the end"] = f"{waited:.1f} s"
    print("| measure | result |\n|---|---|", *(f"| {name} | {result} |" for name, result in results.items()), sep="\n")


def main():
    parser = parser_for(__doc__)
    for name, default in (("cars", 100), ("incidents", 5), ("pages", 8)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--minutes", type=float, default=5)
    arguments = parser.parse_args()
    network = read_network(maps_of(arguments)[0])
    with console(network) as served:
        measure(*served, network, arguments)


if __name__ == "__main__":
    main()
