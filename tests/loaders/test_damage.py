"""Whatever is done to a file, reading it gives a usable network or an input error."""

import gzip
import json
import re
from random import Random

import numpy as np
import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mlneigs import InputError
from tests.loaders.formats.test_gis import write_layer
from tests.loaders.formats.test_overture import TOWN
from tests.loaders.samples import PLAIN, SUMO, TNTP, geojson, graphml, line, nodes, osm, read_quietly, save, way
from tests.loaders.test_files import zipped

OSM = osm(
    '<bounds minlat="-1" minlon="0" maxlat="1" maxlon="1"/>',
    nodes(1, 2, -3, 4),
    way(1, [1, 2, -3, 9], maxspeed="30 mph", name="Main"),
    way(2, [2, 4], "action='delete' version='2'"),
)
EDGE = {"osmid": 1, "length": 70, "maxspeed": "['30', '50']", "geometry": "LINESTRING (5 6, 40 9, 75 6)"}
WKT = '"MULTILINESTRING ((10 0, 10.001 0), (10.001 0, 10.002 0))"'
SAMPLES = {
    "plain": {"a.csv": PLAIN},
    "table": {
        "edges.csv": "from;to;km;mph;oneway\n1;2;0,1;30;no\n2;3;1.000,5;;-1\n",
        "nodes.csv": "id,x,y\n1,500000,5000000\n2,500100,5000000\n",
        "crs.info": "EPSG:32632",
    },
    "gmns": {
        "link.csv": f"link_id,from_node_id,to_node_id,directed,length,free_speed,geometry\na,1,2,0,222,30,{WKT}\n",
        "node.csv": "node_id,x_coord,y_coord\n1,10,0\n2,10.002,0\n",
        "config.csv": "long_length,speed,crs\nmeter,kph,4326\n",
    },
    "osm": {"a.osm": OSM},
    "sumo": {"a.net.xml": SUMO},
    "graphml": {"a.graphml": graphml({"1": {"x": 5, "y": 6}, "2": {"x": 75, "y": 6}}, [("1", "2", EDGE)], crs=3857)},
    "tntp": {"a_net.tntp": TNTP, "a_node.tntp": "node x y\n2 10.5 50.1\n30 10.52 50.1\n"},
    "geojson": {
        "a.geojson": geojson(
            line([[0, 0], [0, 0.001], [0, 0.002]], highway="primary", oneway=True, length_m=222),
            line([[[0, 0.001], [0.001, 0.001]]], "MultiLineString", maxspeed="20"),
        )
    },
    "centre lines": {
        "a.geojson": geojson(
            line([[0, 0, 1], [0, 0.001, 1], [0, 0.002, 2]], F_ZLEV=0, T_ZLEV=1, trafdir="FT", tags={"layer": 1}),
            line([[0, 0.0015, 1], [0.001, 0.001, 1]], other_tags='"maxspeed:forward"=>"30"', type="primary"),
            line([0, 0.001], "Point", barrier="bollard"),
        )
    },
    "pgrouting": {"a.csv": "source,target,cost_s,reverse_cost_s,direction\n1,2,3,4,both\n2,3,-1,5,\n"},
    "overture": {"a.geojsonl": "\n".join(map(json.dumps, TOWN))},
    "gzip": {"a.csv.gz": gzip.compress(PLAIN.encode(), mtime=0)},
    "zip": {"a.zip": zipped(PLAIN)},
}
ODD = [
    *(b"", b"0", b"-1", b"1e308", b"1e-320", b"1e999", b"NaN", b"null", b"true", b"9" * 30, b"9" * 5000, b"[]", b"{}"),
    *(b"[[1]]", b'"', b'""', b"'", b",", b";", b" ", b"\n", b"\0", b"\xff", b"<", b"&", b"\\ud800", "²".encode()),
]


def samples_of(kind, folder):
    """Return the files of one sample by name. The first is the one to read."""
    if kind == "pbf":
        with osmium.SimpleWriter(osmium.io.File(str(folder / "a.pbf"), "pbf,pbf_compression=none")) as writer:
            for each in osmium.FileProcessor(osmium.io.FileBuffer(OSM.encode(), "osm")):
                writer.add(each)
    elif kind in ("shp", "gpkg"):
        write_layer(folder / f"a.{kind}")
    else:
        return {name: data if isinstance(data, bytes) else data.encode() for name, data in SAMPLES[kind].items()}
    return {
        path.name: path.read_bytes() for path in sorted(folder.iterdir(), key=lambda path: path.suffix != f".{kind}")
    }


def damaged(content, random):
    """Replace a word or a number, drop or repeat a line, overwrite a byte or cut the end off."""
    pattern = random.choice((rb"-?[\d.]+", rb"-?[\d.]+", rb"\w+", rb'"[^"]*"', rb"\[[^\[\]]*\]", rb".*\n", rb"(?s)."))
    if not (found := list(re.finditer(pattern, content))) or random.random() < 0.05:
        return content[: random.randint(0, len(content))]
    place = random.choice(found)
    new = random.choice((random.choice(ODD), random.choice(ODD), random.choice(found)[0], place[0] * 2))
    return content[: place.start()] + new + content[place.end() :]


def check(folder, files, random):
    files = dict(files)
    for _ in range(random.randint(1, 3)):
        name = random.choice(list(files))
        files[name] = damaged(files[name], random)
    paths = [save(folder / name, content) for name, content in files.items()]
    try:
        network, account = read_quietly(paths[0])
    except InputError as error:
        message = str(error)
    else:
        assert np.isfinite(network.roads["seconds"]).all()
        assert min(network.roads["seconds"].min(), network.tails.min(), network.heads.min()) >= 0
        assert not (network.junctions[["lon", "lat"]].abs().to_numpy() > (180, 90)).any()
        assert f"{len(network.roads):,}" in account.summary(network)
        assert len(network.fingerprint) == 16
        return
    assert str(folder) in message


@pytest.mark.parametrize("kind", [*SAMPLES, "pbf", "shp", "gpkg"])
def test_damaged_files_give_a_network_or_an_error_that_names_the_file(tmp_path, kind):
    files = samples_of(kind, tmp_path)
    paths = [save(tmp_path / name, content) for name, content in files.items()]
    assert len(read_quietly(paths[0])[0].roads) > 0

    @settings(max_examples=15 if kind in ("gpkg", "shp") else 40, derandomize=True, database=None, deadline=None)
    @given(st.integers(0, 2**32))
    def holds(seed):
        check(tmp_path, files, Random(seed))

    holds()
