"""Reading beside an earlier release, in one run.

python -m benchmarks.read_against CHECKOUT [FILE...] [--side 60] [--repeats 3]

CHECKOUT is a source tree of the earlier release. Each release has one process, and they read each file by turns. A time
is the least CPU seconds of the repeats, after a first, tiny read in each format.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.read_speed import write_town

TARGET = 1.2
READER = """
import logging, sys, time
import mlneigs_loaders
logging.disable()
print(mlneigs_loaders.__file__, flush=True)
for line in sys.stdin:
    started = time.process_time()
    mlneigs_loaders.read_network(line.strip())
    print(time.process_time() - started, flush=True)
"""


def start_reader(tree):
    search = os.pathsep.join(str(tree / folder) for folder in ("", "loaders", "cli"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    reader = subprocess.Popen(
        [sys.executable, "-c", READER], cwd=tree, env=os.environ | {"PYTHONPATH": search}, **pipes
    )
    if not Path(reader.stdout.readline().strip()).is_relative_to(tree):
        raise SystemExit(f"{tree} is not a source tree of mlneigs.")
    return reader


def seconds(reader, path):
    print(path, file=reader.stdin, flush=True)
    return float(reader.stdout.readline())


def write_centre_lines(geojson):
    """Write a town's streets once each and without junction ids, so that the reader has to join them."""
    document = json.loads(geojson.read_text())
    streets = [each for each in document["features"] if each["properties"]["from"] < each["properties"]["to"]]
    document["features"] = [each | {"properties": {"name": each["properties"]["name"]}} for each in streets]
    path = geojson.with_name(f"{geojson.stem}-lines.geojson")
    path.write_text(json.dumps(document))
    return path


def main():
    here = Path(__file__).resolve().parents[1]
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("checkout", type=Path)
    parser.add_argument("files", nargs="*", type=Path, help="networks to read beside the generated town")
    parser.add_argument("--side", type=int, default=60, help="junctions along each side of the generated town")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        readers = [stack.enter_context(start_reader(tree)) for tree in (arguments.checkout.resolve(), here)]
        tiny, town = (write_town(folder, side, side) for side in (3, arguments.side))
        for path in tiny.values():
            for reader in readers:
                seconds(reader, path)
        real = [path.resolve() for path in arguments.files]
        print(f"| file | earlier s | now s | ratio (target {TARGET}) |\n|---|--:|--:|--:|")
        for path in (*real, *town.values(), write_centre_lines(town[".geojson"])):
            times = [[seconds(reader, path) for reader in readers] for _ in range(arguments.repeats)]
            earlier, now = map(min, zip(*times, strict=True))
            missed = " (missed)" if now > TARGET * earlier else ""
            print(f"| {path.name} | {earlier:.2f} | {now:.2f} | {now / earlier:.2f}{missed} |", flush=True)


if __name__ == "__main__":
    main()
