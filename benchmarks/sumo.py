"""A check from outside: the units' drives and the offender's routes in SUMO itself, beside our arrival times."""

import shutil
import subprocess
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import sumolib

from benchmarks.incidents import incident
from benchmarks.inputs import Inputs, parser_for
from mlneigs import solve
from mlneigs_loaders import read_network

APART_S = 607
"""Each vehicle has the roads to itself, and meets the lights in another phase."""
DRIVERS = {
    "hurried": {"accel": "3.5", "decel": "6", "jmDriveAfterRedTime": "3600", "jmDriveRedSpeed": "5.5"},
    "lawful": {},
}
"""A hurried driver crosses red lights at 20 km/h. A lawful one is SUMO's ordinary car, and waits for green."""


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--incidents", type=int, default=20)
    parser.add_argument("--sumo", default=shutil.which("sumo"), help="the program, from the package eclipse-sumo")
    arguments = parser.parse_args()
    if not (arguments.data and arguments.sumo):
        parser.error("give a SUMO network or a folder of games, and install eclipse-sumo")
    inputs = Inputs(arguments)
    file = inputs.network_file("networks/sumo/kolkata.net.xml")
    city = City(file, arguments.sumo, inputs.scratch)
    drives, meetings = planned(city, arguments.incidents)
    routes = [city.edges(side, stops) for side, _, stops in drives]
    turned = np.array([len(edges) > len(ends) for edges, ends in routes])
    ours = [np.array([tick for _, tick in stops]) - stops[0][1] for _, _, stops in drives]
    print(f"{len(drives)} drives; {turned.sum()} take a turn that SUMO forbids, and go round there.\n")
    print(
        "| driver | side | drives | our median | SUMO is later by: median | 90% | ratio: median |"
        + "\n"
        + "|---" * 7
        + "|"
    )
    errors = {}
    for driver in DRIVERS:
        times = city.drive(drives, routes, driver)
        errors[driver] = [theirs - own for theirs, own in zip(times, ours, strict=True)]
        for side in ("police", "attacker"):
            own, late = np.array(
                [(ours[at][-1], errors[driver][at][-1]) for at, drive in enumerate(drives) if drive[0] == side]
            ).T
            figures = f"{np.median(own):.0f} s | {np.median(late):.0f} s | {np.quantile(late, 0.9):.0f} s"
            print(f"| {driver} | {side} | {len(own)} | {figures} | {np.median(1 + late / own):.2f} |")
    print(f"\nThe lead that a unit loses at its post, over {len(meetings)} meetings of a post and a route:\n")
    print("| units | offender | median | 90% | 95% | most |\n" + "|---" * 6 + "|")
    for police, offender in (("hurried", "hurried"), ("lawful", "hurried"), ("hurried", "at our times")):
        lost = [
            errors[police][unit][-1] - (errors[offender][route][stop] if offender in errors else 0)
            for unit, route, stop in meetings
        ]
        print(
            f"| {police} | {offender} | "
            + " | ".join(f"{x:.0f} s" for x in np.quantile(lost, (0.5, 0.9, 0.95, 1)))
            + " |"
        )


def planned(city, incidents):
    """Return the drives (side, speed, stops) of each likeliest plan and of his routes, and where the two meet."""
    network, drives, meetings = city.network, [], []
    for seed in range(incidents):
        scenario = incident(network, 10, seed)
        solution, posts = solve(network, scenario, time_limit=2), {}
        for unit, stays in zip(scenario.units, solution.plans[0].units, strict=True):
            if len(stays) > 1 and city.edges("police", [stay[:2] for stay in stays]):
                posts[stays[-1].junction] = len(drives)
                drives.append(("police", unit.speed, [stay[:2] for stay in stays]))
        routes = [*solution.routes, *(weak.route for weak in solution.advice.weak_routes)]
        for stops in dict.fromkeys(
            route.stops for route in routes if route.stops[1:] and city.edges("attacker", route.stops)
        ):
            meetings += [
                (posts[stop.junction], len(drives), at) for at, stop in enumerate(stops) if stop.junction in posts
            ]
            drives.append(("attacker", scenario.attacker.speed, stops))
    return drives, meetings


class City:
    def __init__(self, file, program, scratch):
        self.file, self.program, self.scratch = file, program, scratch
        self.network, self.net = read_network(file), sumolib.net.readNet(str(file))
        self._edge = {}
        for side in ("police", "attacker"):
            roads = self.network.roads[self.network.open_for(side)].sort_values("seconds", ascending=False)
            self._edge |= {(side, a, b): edge for a, b, edge in roads[["from", "to", "source_id"]].to_numpy()}

    def edges(self, side, stops):
        """Return SUMO's edges for a drive, and the position among them of each of its own. None if it has no way."""
        own = [self.net.getEdge(self._edge[side, a, b]) for (a, _), (b, _) in pairwise(stops)]
        edges, ends = own[:1], [0]
        for before, edge in pairwise(own):
            way, _ = self.net.getFastestPath(before, edge, vClass="passenger")
            if not way:
                return None
            edges += way[1:]
            ends.append(len(edges) - 1)
        return [edge.getID() for edge in edges], ends

    def drive(self, drives, routes, driver):
        """Return each drive's seconds from a standing start to each of its stops."""
        root = ElementTree.Element("routes")
        for number, ((side, speed, _), (edges, _)) in enumerate(zip(drives, routes, strict=True)):
            kind = {"vClass": "emergency" if side == "police" else "passenger", "length": "5", **DRIVERS[driver]}
            ElementTree.SubElement(
                root, "vType", id=f"t{number}", speedFactor=str(speed), speedDev="0", sigma="0", **kind
            )
            start = {"depart": str(number * APART_S), "departPos": "0", "departSpeed": "0", "departLane": "best"}
            vehicle = ElementTree.SubElement(root, "vehicle", id=str(number), type=f"t{number}", **start)
            ElementTree.SubElement(vehicle, "route", edges=" ".join(edges))
        given, found = self.scratch / "given.rou.xml", self.scratch / "found.xml"
        ElementTree.ElementTree(root).write(given)
        output = ["--vehroute-output", found, "--vehroute-output.exit-times", "--no-step-log", "--no-warnings"]
        offline = ["--xml-validation", "never", "--xml-validation.net", "never", "--xml-validation.routes", "never"]
        subprocess.run(
            [self.program, "-n", self.file, "-r", given, "--step-length", "0.5", *output, *offline], check=True
        )
        times = {}
        for vehicle in ElementTree.parse(found).iter("vehicle"):
            number, exits = int(vehicle.get("id")), vehicle.find("route").get("exitTimes").split()
            times[number] = np.append(0, np.array(exits, dtype=float)[routes[number][1]] - float(vehicle.get("depart")))
        return [times[number] for number in range(len(drives))]


if __name__ == "__main__":
    main()
