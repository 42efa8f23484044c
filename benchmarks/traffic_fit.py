"""Travel times from GPS tracks: their error on trips that the fit has not seen, and how long the fit takes.

python -m benchmarks.traffic_fit DATA [--parts error time] [--map MAP] [--tracks FILE.csv] [--matched FILE.jsonl.gz]

The files are by default those of Porto in DATA. The tracks are the plain table. `--matched` has the same trips as OSRM
matched them, one a line, with `hour`, `start`, `end` and `nodes`: the OpenStreetMap nodes passed, with their seconds.
"""

import gzip
import json
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.inputs import Inputs, parser_for
from benchmarks.roadblocks import head, row
from mlneigs.base.observer import SILENT
from mlneigs.fitting import fit_traffic
from mlneigs.fitting.stretches import stretches_of
from mlneigs.fitting.tracks import read_tracks
from mlneigs.network.geo import distance_m
from mlneigs.network.zones import zone_of
from mlneigs.responding.defaults import MARGIN_S, SPEED
from mlneigs_loaders import read_network

FOLDS, MORNING, STRETCH_S = 4, 7, 120
DETOUR = 1.5
"""A matched way that is longer than this factor on the line through its fixes is taken for a detour."""
COLUMNS = ("trips", "map's error", "fit's", "ratio", "in time: default", "fitted", "faster: default", "fitted")


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--map", default="networks/osm/porto_portugal.osm.pbf")
    parser.add_argument("--tracks", default="trips/porto_taxi_tracks.csv")
    parser.add_argument("--matched", default="trips/porto_taxi_matched.jsonl.gz", help='"" for none')
    parser.add_argument("--parts", nargs="+", choices=("error", "time"), default=("error", "time"))
    arguments = parser.parse_args()
    folder, file = arguments.data or Path(), Inputs(arguments).scratch / "tracks.csv"
    table = pd.read_csv(folder / arguments.tracks)
    if "error" in arguments.parts:
        errors(read_network(folder / arguments.map), table, file, arguments.matched and folder / arguments.matched)
    if "time" in arguments.parts:
        times(folder / arguments.map, table, file)


def errors(network, table, file, matched):
    """Each quarter of the tracks is put aside in turn. The fit sees none of it, not even for its margin."""
    ids, by_track = table["track"].unique(), table.groupby("track")
    number = table["track"].map(dict(zip(np.random.default_rng(1).permutation(ids), range(len(ids)), strict=True)))
    quarters = [number % FOLDS == fold for fold in range(FOLDS)]
    began = pd.to_datetime(by_track["time"].transform("first"), utc=True)

    def fits(usable, parts=quarters):
        return [(fit_traffic(written(table[usable & ~held], file), network), table[held]) for held in parts]

    def judged(fits, matching=own_matching, source=file):
        return pd.concat(with_advice(matching(fit, held, source), fit.learnt) for fit, held in fits)

    whole = fits(usable=True)
    passages = judged(whole)
    is_night = passages.groupby("trip")["hour"].transform("first") % 24 < MORNING
    head("judged on", *COLUMNS)
    report("all trips", passages)
    report(f"those before {MORNING:02}:00", passages[is_night])
    report("the later ones", passages[~is_night])
    report("two-minute stretches", in_stretches(passages))
    if matched:
        report("trips as OSRM matched them", passages := judged(whole, other_matching, matched))
        report("two-minute stretches of those", stretches := in_stretches(passages))
        total = stretches.groupby("trip")[["metres", "line"]].transform("sum")
        report("the same without OSRM's detours", stretches[total["metres"] <= DETOUR * total["line"]])
    head("fitted to", *COLUMNS)
    report("every fourth fix", judged(fits(by_track.cumcount() % 4 == 0)))
    report("about 100 trips", judged(fits(number < 100 * FOLDS / (FOLDS - 1))))
    report("the earlier half, for the later", judged(fits(True, [began >= began.median()])))
    report("the later half, for the earlier", judged(fits(True, [began < began.median()])))


def written(table, file):
    table.to_csv(file, index=False)
    return file


def own_matching(fit, held, file):
    """Return the real, the map's and the fitted seconds of each stretch, with its trip and hour."""
    zone = zone_of(fit.network)
    found = stretches_of(read_tracks([written(held, file)], [], zone, print), fit.network, zone, SILENT)[0]
    fitted = (found.parts @ fit.seconds.T)[np.arange(len(found.hour)), fit.period[found.hour]]
    own, trip = found.parts @ fit.network.roads["seconds"].to_numpy(), held["track"].unique()[found.track]
    return pd.DataFrame({"trip": trip, "hour": found.hour, "real": found.seconds, "map": own, "fit": fitted})


def other_matching(fit, held, file):
    """The same for each road that OSRM has a trip drive. No stop is taken out. A trip is known by its two ends."""
    roads, junctions = fit.network.roads, set(fit.network.junctions.index)
    fastest_last = roads.sort_values("seconds", ascending=False)
    row_of = dict(zip(zip(fastest_last["from"], fastest_last["to"], strict=True), fastest_last.index, strict=True))
    tracks_at, rows = held.groupby(["lat", "lon"])["track"].agg(set).to_dict(), []
    with gzip.open(file, "rt") as lines:
        for trip in map(json.loads, lines):
            if tracks := set.intersection(*(tracks_at.get(tuple(trip[end]), set()) for end in ("start", "end"))):
                fixes = held[held["track"] == min(tracks)]
                fitted = fit.seconds[fit.period[24 * pd.Timestamp(fixes["time"].iloc[0]).weekday() + trip["hour"]]]
                line = line_through(fixes, trip["start"])
                for (tail, entered), (end, left) in pairwise(node for node in trip["nodes"] if node[0] in junctions):
                    if (road := row_of.get((tail, end))) is not None:
                        along = np.ptp(np.interp((entered, left), *line))
                        rows.append((min(tracks), road, left - entered, fitted[road], along))
    passages = pd.DataFrame(rows, columns=["trip", "road", "real", "fit", "line"])
    return passages.join(roads[["seconds", "length_m"]].set_axis(["map", "metres"], axis=1), on="road")


def line_through(fixes, start):
    """Return for each fix from `start` on the seconds since then, and the metres along the line through them."""
    fixes = fixes[(fixes[["lat", "lon"]] == start).all(axis=1).cummax()]
    moments, lat, lon = pd.to_datetime(fixes["time"], utc=True), fixes["lat"].to_numpy(), fixes["lon"].to_numpy()
    steps = distance_m(lat[:-1], lon[:-1], lat[1:], lon[1:])
    return (moments - moments.iloc[0]).dt.total_seconds().to_numpy(), np.append(0, steps.cumsum())


def with_advice(passages, learnt):
    car, offender = passages["fit"] * (1 + learnt.margin_percent / 100), passages["fit"] / learnt.attacker_speed
    return passages.assign(car=car, offender=offender, margin=learnt.margin)


def in_stretches(passages):
    """Cut the trips where they have taken two minutes on the map, and drop what is left at the end."""
    passages = passages.reset_index(drop=True)
    part = (passages.groupby("trip")["map"].cumsum() - passages["map"] / 2) // STRETCH_S
    is_whole = part < part.groupby(passages["trip"]).transform("max")
    return passages.assign(trip=passages.groupby(["trip", part]).ngroup())[is_whole]


def report(name, passages):
    """A trip is in time if it is within a car's time and margin, and faster if it beats the offender's time."""
    trips, margin = passages.groupby("trip").sum(), passages.groupby("trip")["margin"].first()
    real, default = trips["real"], trips["map"] / SPEED
    on_map, fitted = ((trips[column] / real - 1).abs().median() for column in ("map", "fit"))
    shares = real <= default + MARGIN_S, real <= trips["car"] + margin, real < default, real < trips["offender"]
    ratio = f"{fitted / on_map:.2f}"
    row(name, f"{len(trips):,}", f"{on_map:.0%}", f"{fitted:.0%}", ratio, *(f"{each.mean():.0%}" for each in shares))


def times(map_file, table, file):
    """Each fit starts from a network that has just been read. The further trips are copies, a few metres off."""
    fit_traffic(written(table[:500], file), read_network(map_file))  # This compiles the kernels.
    rng, moments, seconds = np.random.default_rng(0), pd.to_datetime(table["time"], utc=True), {}
    head("trips", "reading the map, s", "fitting, s", "ratio")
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
        assert fit_traffic(file, network).traffic.fingerprint
        seconds[copies] = time.perf_counter() - read
        figures = read - began, seconds[copies], seconds[copies] / (read - began)
        row(f"{copies * table['track'].nunique():,}", *(f"{figure:.1f}" for figure in figures))
    print(f"\nTen times the trips take {seconds[10] / seconds[1]:.1f} times as long.")


if __name__ == "__main__":
    main()
