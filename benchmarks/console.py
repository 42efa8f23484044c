"""How soon the console gives orders and a first cordon, and whether it holds up under many clients.

python -m benchmarks.console [DATA] [--cars 30] [--calls 7] [--clients 8] [--minutes 0.5]
"""

import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import requests

from benchmarks.inputs import Inputs, parser_for
from benchmarks.responding import AGO_S, MLNEIGS, SEEN_S, call
from mlneigs import Store
from mlneigs.responding.defaults import TIME_LIMIT_S
from mlneigs.server import LocalServer
from mlneigs_loaders import read_network

SETTLING_S = 5
_FIRST_CORDON = """() => new Promise((done) => {
    const started = performance.now();
    const look = () => document.querySelector("#outlines .cordon, #answer[aria-busy=false] #figure:not(:empty)")
        ? done([(performance.now() - started) / 1000, Boolean(document.querySelector("#outlines .cordon"))])
        : requestAnimationFrame(look);
    document.getElementById("search").requestSubmit();
    look();
})"""
_DRAWS = "MATCH (run:Run) RETURN run.id AS run, COUNT { (run)-[:HAS_DISPATCH]->() } AS draws"


class Api:
    def __init__(self, entrance):
        self.entrance, (self.address, token) = entrance, entrance.split("#token=")
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.headers["Authorization"] = f"Bearer {token}"

    def __call__(self, path, body=None):
        response = self.session.request("GET" if body is None else "POST", f"{self.address}api/{path}", json=body)
        if not response.ok:
            raise RuntimeError(f"{path}: {response.status_code} {response.text}")
        return response.json()

    def respond(self, crime, cars, **keys):
        scenario = {"network": "city", "attacker": {"start": crime}, **keys}
        return self("respond", {"scenario": scenario, "cars": cars, "ago": AGO_S})

    def await_storing(self):
        started = time.perf_counter()
        while self("status")["unstored"]:
            time.sleep(0.2)
        return time.perf_counter() - started


@contextmanager
def console(network):
    """Yield a console's API, its process and a store. Their Neo4j is new, and has the network as "city"."""
    for name in [name for name in os.environ if name.startswith("NEO4J_") or name == "MLNEIGS_TOKEN"]:
        del os.environ[name]
    with tempfile.TemporaryDirectory() as home, ExitStack() as stack:
        os.environ["MLNEIGS_HOME"], server = home, LocalServer(home)
        stack.callback(server.stop)
        store = stack.enter_context(Store.connect(server.start()))
        store.save_network(network, "city")
        command = [*MLNEIGS, "serve", "--port", "0", "--no-browser"]
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(process.terminate)
        yield Api(process.stdout.readline().strip()), psutil.Process(process.pid), store


def to_orders(api, calls, **keys):
    """Each call follows the last at once, while that is still being stored."""
    seconds = []
    for crime, cars in calls:
        started = time.perf_counter()
        api.respond(crime, cars, **keys)
        seconds.append(time.perf_counter() - started)
    return seconds


def to_first_cordon(api, calls):
    """Time a search for the crime, with the cars loaded, until the frame that has a cordon or else the answer."""
    from playwright.sync_api import sync_playwright

    flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page()
        page.set_default_timeout(120_000)
        page.goto(api.entrance)
        for crime, cars in calls:
            page.wait_for_selector("text=Click the crime on the map")
            page.fill("#minutes", "0")
            page.fill("#seconds", str(AGO_S))
            page.press("#seconds", "Tab")
            with page.expect_response("**/page/cars*"):
                page.set_input_files("#table", {"name": "cars.csv", "mimeType": "text/csv", "buffer": cars.encode()})
            page.fill("#place", crime)
            page.wait_for_timeout(1000)
            yield page.evaluate(_FIRST_CORDON)
            page.wait_for_selector("#answer[aria-busy=false] #figure:not(:empty)")
            page.click("#new")


def under_load(api, process, calls, clients, minutes):
    """Each client calls without a pause, and replans every third call. Return the runs, errors and memory."""
    runs, errors, megabytes, end = [], [], [], time.monotonic() + 60 * minutes
    numbers = itertools.count()

    def client():
        own = Api(api.entrance)
        while time.monotonic() < end:
            number = next(numbers)
            try:
                runs.append(run := own.respond(*calls[number % len(calls)])["run"])
                if number % 3 == 0:
                    seen = [at for at, tick in own(f"runs/{run}")["best_route"]["stops"] if tick <= SEEN_S][-1]
                    sequel = own(f"runs/{run}/replan", {"seen": seen, "at": SEEN_S})["run"]
                    runs.append(own(f"runs/{sequel}/dispatch", {})["run"])
            except (RuntimeError, requests.RequestException) as error:
                errors.append(error)
                print(error, file=sys.stderr, flush=True)

    with ThreadPoolExecutor(clients) as pool:
        working = [pool.submit(client) for _ in range(clients)]
        while wait(working, 0.5).not_done:
            megabytes.append(sum(part.memory_info().rss for part in (process, *process.children())) / 2**20)
        for future in working:
            future.result()
    return runs, errors, megabytes


def spread(seconds):
    return f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"


def measure(api, process, store, calls, arguments):
    few = calls[: arguments.calls]
    first = to_orders(api, calls[-1:])[0]
    api.await_storing()
    time.sleep(SETTLING_S)
    seconds = to_orders(api, few)
    print(f"| measure | result |\n|---|---|\n| request to orders, limit {TIME_LIMIT_S} s | {spread(seconds)} |")
    print(f"| the very first, in a new database | {first:.2f} s |")
    print(f"| the worst, over the limit plus 0.5 s | {max(seconds) / (TIME_LIMIT_S + 0.5):.2f} |", flush=True)
    api.await_storing()
    seconds, has_cordon = zip(*to_first_cordon(api, few), strict=True)
    print(f"| first cordon on the page | {spread(seconds)}; {has_cordon.count(False)} of {len(few)} calls had none |")
    api.await_storing()
    runs, errors, megabytes = under_load(api, process, calls, arguments.clients, arguments.minutes)
    print(f"| {arguments.clients} clients for {arguments.minutes:g} min | {len(runs)} runs, {len(errors)} errors |")
    fifth = max(len(megabytes) // 5, 1)
    levels = [statistics.median(megabytes[start : start + fifth]) for start in range(0, 5 * fifth, fifth)]
    print(f"| MB of both processes, by fifths | {', '.join(f'{level:.0f}' for level in levels)} |")
    print(f"| the last fifth over the second | {levels[4] / levels[1]:.2f} |", flush=True)
    waited, draws = api.await_storing(), dict(store.query(_DRAWS).to_numpy().tolist())
    lost = sum(draws.get(run) != 1 for run in runs)
    print(f"| not stored with exactly one draw | {lost}; the last was stored {waited:.0f} s after the clients ended |")


def main():
    parser = parser_for(__doc__, side=100)
    parser.add_argument("--cars", type=int, default=30)
    parser.add_argument("--calls", type=int, default=7, help="calls to time, by the API and on the page")
    parser.add_argument("--clients", type=int, default=8)
    parser.add_argument("--minutes", type=float, default=0.5, help="how long the clients call")
    arguments = parser.parse_args()
    network = read_network(Inputs(arguments).network_file("networks/osm/porto_portugal.osm.pbf"))
    with tempfile.TemporaryDirectory() as name:
        drawn = (call(network, arguments.cars, Path(name), seed) for seed in range(max(arguments.calls, 40)))
        calls = [(crime, table.read_text()) for crime, table in drawn]
    with console(network) as served:
        measure(*served, calls, arguments)


if __name__ == "__main__":
    main()
