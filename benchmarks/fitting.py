"""Travel times from GPS tracks: their error on tracks that the fit has not seen, and how long the fit takes.

python -m benchmarks.fitting MAP TRACKS.csv [--matched FILE.jsonl.gz] [--parts error time]

TRACKS.csv is the plain table. `--matched` has the same trips as another program matched them, one a line, with `hour`,
`start` and `nodes`: the OpenStreetMap nodes passed, each with its seconds.
"""

import argparse
import gzip
import json
import time
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from mlneigs.base.observer import SILENT
from mlneigs.fitting import fit_traffic
from mlneigs.fitting.stretches import stretches_of
from mlneigs.fitting.tracks import read_tracks
from mlneigs.network.zones import zone_of
from mlneigs_loaders import read_network

COLUMNS = ("fitted to", "judged on", "trips", "map's error", "fit's", "ratio", "margin", "covers", "speed", "faster")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("map", type=Path)
    parser.add_argument("tracks", type=Path)
    parser.add_argument("--matched", type=Path)
    parser.add_argument("--parts", nargs="+", choices=("error", "time"), default=("error", "time"))
    arguments = parser.parse_args()
    table = pd.read_csv(arguments.tracks)
    with TemporaryDirectory() as folder:
        file = Path(folder) / "tracks.csv"
        if "error" in arguments.parts:
            errors(read_network(arguments.map), table, file, arguments.matched)
        if "time" in arguments.parts:
            times(arguments.map, table, file)


def errors(network, table, file, matched):
    """A quarter of the tracks is put aside. The fit sees none of it, not even for its margin."""
    ids, by_track = table["track"].unique(), table.groupby("track")
    is_held = table["track"].isin(np.random.default_rng(1).permutation(ids)[: len(ids) // 4])
    began = pd.to_datetime(by_track["time"].transform("first"), utc=True)
    is_early, place = began < began.median(), by_track.cumcount()
    cases = {
        ("three quarters", "the rest"): (~is_held, is_held),
        ("every 2nd fix of those", "the rest"): (~is_held & (place % 2 == 0), is_held),
        ("every 4th fix", "the rest"): (~is_held & (place % 4 == 0), is_held),
        ("100 tracks", "the rest"): (~is_held & table["track"].isin(ids[:: max(1, len(ids) * 3 // 400)]), is_held),
        ("the earlier half", "the later"): (is_early, ~is_early),
        ("the later half", "the earlier"): (~is_early, is_early),
    }
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    for number, (names, (seen, unseen)) in enumerate(cases.items()):
        fit = fit_traffic(written(table[seen], file), network)
        report(names, fit, own_matching(fit, written(table[unseen], file)))
        if matched and not number:
            passages = other_matching(fit, matched, table[unseen])
            report((names[0], "the rest, by the other matching"), fit, passages)
            two_minutes = passages.assign(part=passages.groupby("trip")["map"].cumsum() // 120)
            is_whole = two_minutes["part"] < two_minutes.groupby("trip")["part"].transform("max")
            two_minutes["trip"] = two_minutes.groupby(["trip", "part"]).ngroup()
            report((names[0], "two-minute stretches of those"), fit, two_minutes[is_whole])


def written(table, file):
    table.to_csv(file, index=False)
    return file


def own_matching(fit, file):
    """Return the real, the map's and the fitted seconds of each stretch, with its track."""
    zone = zone_of(fit.network)
    stretches = stretches_of(read_tracks([file], [], zone, print), fit.network, zone, SILENT)[0]
    fitted = (stretches.parts @ fit.seconds.T)[np.arange(len(stretches.hour)), fit.period[stretches.hour]]
    own = stretches.parts @ fit.network.roads["seconds"].to_numpy()
    return pd.DataFrame({"trip": stretches.track, "real": stretches.seconds, "map": own, "fit": fitted})


def other_matching(fit, file, held):
    """The same for each road that the other program has a held-back trip drive. No stop is taken out."""
    roads, junctions = fit.network.roads.sort_values("seconds", ascending=False), set(fit.network.junctions.index)
    row_of = dict(zip(zip(roads["from"], roads["to"], strict=True), roads.index, strict=True))
    own, starts, rows = fit.network.roads["seconds"].to_numpy(), set(zip(held["lat"], held["lon"], strict=True)), []
    midnight = 24 * pd.Timestamp(held["time"].iloc[0]).weekday()
    with gzip.open(file, "rt") as lines:
        for number, trip in enumerate(map(json.loads, lines)):
            nodes = [node for node in trip["nodes"] if node[0] in junctions] if tuple(trip["start"]) in starts else []
            for (tail, entered), (head, left) in pairwise(nodes):
                if (row := row_of.get((tail, head))) is not None:
                    rows.append(
                        (number, left - entered, own[row], fit.seconds[fit.period[midnight + trip["hour"]], row])
                    )
    return pd.DataFrame(rows, columns=["trip", "real", "map", "fit"])


def report(names, fit, passages):
    trips, learnt = passages.groupby("trip").sum(), fit.learnt
    on_map, fitted = ((trips[column] / trips["real"] - 1).abs().median() for column in ("map", "fit"))
    covered = (trips["real"] <= learnt.margin + trips["fit"] * (1 + learnt.margin_percent / 100)).mean()
    faster = (trips["real"] * learnt.attacker_speed < trips["fit"]).mean()
    figures = f"{on_map:.0%} | {fitted:.0%} | {fitted / on_map:.2f} | {learnt.margin_text} | {covered:.0%}"
    print(f"| {' | '.join(names)} | {len(trips)} | {figures} | {learnt.attacker_speed} | {faster:.0%} |", flush=True)


def times(map_file, table, file):
    """Each fit starts from a network that has just been read. The further trips are copies, a few metres off."""
    fit_traffic(written(table[:500], file), read_network(map_file))  # This compiles the kernels.
    rng, moments, seconds = np.random.default_rng(0), pd.to_datetime(table["time"], utc=True), {}
    for copies in (1, 10):
        tables = [
            table.assign(
                track=table["track"].astype(str) + f"-{copy}",
                time=moments + pd.Timedelta(weeks=copy),
                **{axis: (table[axis] + rng.normal(0, 3e-5, len(table))).round(6) for axis in ("lat", "lon")},
            )
            for copy in range(copies)
        ]
        written(pd.concat(tables), file)
        began = time.perf_counter()
        network = read_network(map_file)
        read = time.perf_counter()
        roads = len(fit_traffic(file, network).traffic.roads)
        seconds[copies] = time.perf_counter() - read
        print(
            f"{copies * table['track'].nunique():,} trips on {roads:,} roads: {seconds[copies]:.1f} s, which is "
            f"{seconds[copies] / (read - began):.1f} times the {read - began:.1f} s of reading the map."
        )
    print(f"Ten times the trips take {seconds[10] / seconds[1]:.1f} times as long.")


if __name__ == "__main__":
    main()
