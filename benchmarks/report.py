"""The size of a city's page, its writing time against the network's loading time, and its frame rate.

python -m benchmarks.report [DATA] [--scenario porto-1] [--map osm/porto_portugal.osm.pbf] [--time-limit 10]
"""

import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.database import timed
from benchmarks.inputs import Inputs, parser_for
from mlneigs import Store, solve
from mlneigs.report import write_report
from mlneigs.server import LocalServer
from mlneigs_loaders import read_network
from tests.report.chromium import CHROMIUM, launched

FRAME_TIMES = """async (motion) => {
    const map = document.getElementById("map"), times = [];
    if (motion === "play") document.getElementById("play").click();
    for (let frame = 0, before = await new Promise(requestAnimationFrame); frame < 180; frame++) {
        const wheel = {deltaY: frame < 90 ? -8 : 8, clientX: 900, clientY: 400, cancelable: true};
        if (motion === "zoom") map.dispatchEvent(new WheelEvent("wheel", wheel));
        const now = await new Promise(requestAnimationFrame);
        times.push(now - before);
        before = now;
    }
    if (motion === "play") document.getElementById("play").click();
    return times;
}"""


def measure(login, file, scenario, time_limit, page):
    """Load a network as `load` does, solve on it, and write the page as `report` does, without the solve's game."""
    seconds = {}
    with timed(seconds, "read"):
        network = read_network(file)
    with timed(seconds, "store"), Store.connect(login) as store:
        store.save_network(network, page.stem)
    solution = replace(solve(network, scenario, time_limit=time_limit), game=None, network=None)
    with timed(seconds, "write"):
        write_report(solution, page, network=replace(network))  # A copy has none of the solve's caches.
    return seconds, len(solution.plans)


def frame_rates(browser, page):
    """Return the frames a second while playing and while zooming. The browser has no GPU, and stops at 60."""
    tab = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True)
    tab.goto(page.as_uri())
    tab.wait_for_selector("body.ready")
    rates = [1000 / statistics.mean(tab.evaluate(FRAME_TIMES, motion)) for motion in ("play", "zoom")]
    tab.close()
    return rates


def main():
    parser = parser_for(__doc__, side=100)
    parser.add_argument("--scenario", default="porto-1", help="a scenario of DATA/games/cities")
    parser.add_argument(
        "--map", default="osm/porto_portugal.osm.pbf", help="the same city with shapes, in DATA/networks"
    )
    parser.add_argument("--time-limit", type=float, default=10, help="seconds of each solve")
    arguments = parser.parse_args()
    inputs = Inputs(arguments)
    scenario = inputs.scenario(arguments.scenario)
    files = [scenario.network_file, *([inputs.folder / "networks" / arguments.map] if inputs.folder else [])]
    with tempfile.TemporaryDirectory() as folder:
        pages = {file: Path(folder) / f"city-{number}.html" for number, file in enumerate(files)}
        server = LocalServer(Path(folder) / "home")
        try:
            login = server.start()
            results = {file: measure(login, file, scenario, arguments.time_limit, pages[file]) for file in files}
        finally:
            server.stop()
        print("| network | plans | page (MB) | read (s) | read and store (s) | write (s) | write / load |")
        print("|---|---|---|---|---|---|---|")
        for file, (seconds, plans) in results.items():
            size, load, write = pages[file].stat().st_size / 1e6, seconds["read"] + seconds["store"], seconds["write"]
            times = f"{seconds['read']:.2f} | {load:.2f} | {write:.2f} | {write / load:.2f}"
            print(f"| {file.name} | {plans} | {size:.1f} | {times} |")
        if CHROMIUM is None:
            print("\nChromium is not on PATH, so there are no frame rates.")
            return
        print("\n| network | frames a second, playing | frames a second, zooming |\n|---|---|---|")
        with launched() as browser:
            for file, page in pages.items():
                print("| {} | {:.0f} | {:.0f} |".format(file.name, *frame_rates(browser, page)))


if __name__ == "__main__":
    main()
