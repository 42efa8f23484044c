"""Reading OSM XML beside OSMnx, and how each reader grows with ten times the input.

python -m benchmarks.read_speed [DATA] [--side 70]

Each read has a process of its own. Times are CPU seconds of all its threads. Memory is the peak beyond what the process
held after its imports and a first, tiny read. Linux only.
"""

import multiprocessing
import re
import tempfile
import time
from pathlib import Path

import osmium

from benchmarks.inputs import Inputs, parser_for
from mlneigs_loaders import read_network, write_network

EXTRACTS = ("krems.osm.gz", "luxembourg_lust.osm", "columbus.osm.pbf")
SUFFIXES = (".osm", ".osm.pbf", ".csv", ".graphml", ".geojson")


def read_with_mlneigs(path):
    read_network(path)


def read_with_osmnx(path):
    import osmnx

    graph = osmnx.graph_from_xml(path, retain_all=True)
    osmnx.add_edge_travel_times(osmnx.add_edge_speeds(graph, fallback=30))


def megabytes(field):
    return int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def cost_here(read, path, tiny):
    read(tiny)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before, started = megabytes("VmRSS"), time.process_time()
    read(path)
    return time.process_time() - started, megabytes("VmHWM") - before


def cost(read, path, tiny):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(cost_here, (read, path, tiny))


def write_town(folder, rows, columns):
    """Write a grid of streets, with a bend between junctions, in every format. Return the paths by suffix."""
    paths = {suffix: folder / f"town-{rows}{suffix}" for suffix in SUFFIXES}
    points = [(row, column) for row in range(2 * rows) for column in range(2 * columns) if row % 2 + column % 2 < 2]
    ids = {point: number for number, point in enumerate(points, 1)}
    blocks = [
        [(row + step * down, column + step * (1 - down)) for step in range(3)]
        for row, column in points
        for down in (0, 1)
        if row % 2 == column % 2 == 0 and (row + 2 * down, column + 2 * (1 - down)) in ids
    ]
    for suffix in SUFFIXES[:2]:
        with osmium.SimpleWriter(paths[suffix]) as writer:
            for (row, column), number in ids.items():
                writer.add_node(osmium.osm.mutable.Node(id=number, location=(10 + column / 2000, 50 + row / 2000)))
            for number, block in enumerate(blocks, 1):
                tags = {"highway": "residential", "name": f"Street {number // 10}"}
                writer.add_way(osmium.osm.mutable.Way(id=number, nodes=[ids[point] for point in block], tags=tags))
    network = read_network(paths[".osm.pbf"])
    for suffix in SUFFIXES[2:]:
        write_network(network, paths[suffix])
    return paths


def write_roads(extract, target):
    """Write an extract's whole highways and their nodes as XML, so that OSMnx builds no graph of buildings."""
    present = {node.id for node in osmium.FileProcessor(extract, osmium.osm.NODE)}

    def highways():
        ways = osmium.FileProcessor(extract, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
        return (way for way in ways if len(way.nodes) > 1 and all(node.ref in present for node in way.nodes))

    used = {node.ref for way in highways() for node in way.nodes}
    with osmium.SimpleWriter(target) as writer:
        for node in osmium.FileProcessor(extract, osmium.osm.NODE):
            if node.id in used:
                writer.add_node(node)
        for way in highways():
            writer.add_way(way)
    return target


def beside_osmnx(paths, tiny):
    print("| OSM XML | MB | mlneigs s | OSMnx s | times as fast | mlneigs MB | OSMnx MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for path in paths:
        (ours_s, ours_mb), (theirs_s, theirs_mb) = (
            cost(read, path, tiny) for read in (read_with_mlneigs, read_with_osmnx)
        )
        times = f"{ours_s:.2f} | {theirs_s:.2f} | {theirs_s / ours_s:.1f}"
        name, size = path.stem.removesuffix("-roads"), path.stat().st_size / 1e6
        print(f"| {name} | {size:.1f} | {times} | {ours_mb:.0f} | {theirs_mb:.0f} |")


def growth(small, large, tiny):
    print("\n| format | input MB | CPU s | memory MB | growth of input, time, memory |")
    print("|---|--:|--:|--:|--:|")
    for suffix in SUFFIXES:
        costs = [
            (each[suffix].stat().st_size / 1e6, *cost(read_with_mlneigs, each[suffix], tiny[suffix]))
            for each in (small, large)
        ]
        pairs = list(zip(*costs, strict=True))
        figures = " | ".join(f"{first:.2f} to {second:.2f}" for first, second in pairs)
        print(f"| {suffix} | {figures} | {', '.join(f'{second / first:.1f}' for first, second in pairs)} |")


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--side", type=int, default=70, help="junctions along each side of the smaller town")
    arguments = parser.parse_args()
    inputs = Inputs(arguments)
    if inputs.map and not {".osm", ".pbf"} & {*inputs.map.suffixes}:
        parser.error(f"{inputs.map.name} is no OSM file, so OSMnx cannot read it")
    with tempfile.TemporaryDirectory() as scratch:
        folder, side = Path(scratch), arguments.side
        tiny, small, large = (write_town(folder, *size) for size in ((3, 3), (side, side), (10 * side, side)))
        extracts = [inputs.folder / "networks" / "osm" / name for name in EXTRACTS] if inputs.folder else []
        extracts = extracts or [inputs.map or small[".osm.pbf"]]
        beside_osmnx(
            [write_roads(path, folder / f"{path.name.split('.')[0]}-roads.osm") for path in extracts], tiny[".osm"]
        )
        growth(small, large, tiny)


if __name__ == "__main__":
    main()
