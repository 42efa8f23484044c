"""Lines as cities' data portals hand them out."""

import json

from tests.loaders.samples import STEP_M, about, geojson, pairs, roads, street


def test_an_arcgis_servers_own_json_is_read_in_its_projection(read):
    feature = {"attributes": {"ONEWAY": "TF"}, "geometry": {"paths": [[[0, 0], [111.31949, 0]]]}}
    answer = {"spatialReference": {"wkid": 102100, "latestWkid": 3857}, "features": [feature]}
    assert roads(read("a.json", json.dumps(answer))[0], "length_m") == [("2", "1", about(STEP_M))]


def test_an_answer_that_the_server_cut_off_is_doubted_for_good(read):
    network, _ = read("a.geojson", geojson(street(1), properties={"exceededTransferLimit": True}))
    assert "Download the whole layer" in network.source.warnings[0]


def test_a_cell_may_hold_its_line_as_geojson(read):
    cell = json.dumps(street(1)["geometry"]).replace('"', '""')
    assert pairs(read("a.csv", f'Geo Shape;oneway\n"{cell}";yes\n', crs=4326)[0]) == ["1>2"]


def test_house_numbers_are_not_ids(read):
    text = geojson(street(1, FROM_=1, TO_=99), street(2, FROM_=101, TO_=199))
    assert pairs(read("a.geojson", text)[0]) == ["1>2", "2>1", "2>3", "3>2"]
