import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely

from mlneigs import InputError
from tests.loaders.samples import STEP_M, about, geojson, line, pairs, read_quietly, roads


def test_lines_join_at_shared_vertices_but_not_where_they_only_cross(read):
    main = line([[0, 0], [0.001, 0], [0.002, 0], [0.004, 0]], seconds=40, oneway="yes")
    side, bridge = line([[0.001, 0], [0.001, 0.001]], seconds=7), line([[0.003, -1], [0.003, 1]], seconds=1, oneway=-1)
    network, _ = read("a.geojson", geojson(main, side, bridge))
    assert roads(network) == [("1", "2", about(10)), ("2", "3", about(30)), ("2", "4", 7), ("4", "2", 7), ("6", "5", 1)]
    assert network.roads["shape"][1].tolist() == [[0.002, 0]]


def test_the_parts_of_a_line_are_not_bridged(read):
    parts = line([[[0, 0, 9], [0.001, 0, 9]], [[0.005, 0], [0.006, 0]]], "MultiLineString", oneway=True)
    network, account = read("a.geojson", geojson(parts))
    assert roads(network) == [("1", "2", about(STEP_M * 3.6 / 30)), ("3", "4", about(STEP_M * 3.6 / 30))]
    assert account.assumed == 2


def test_a_multi_part_line_with_ids_is_one_road(read):
    parts = line([[[0.001, 0], [0.002, 0]], [[0, 0], [0.001, 0]]], "MultiLineString", u=7.0, v="007", speed_kph=36)
    network, _ = read("a.geojson", geojson(parts))
    assert roads(network) == [("7", "007", about(2 * STEP_M / 10))]
    assert network.junctions["lon"].to_dict() == {"007": 0.002, "7": 0}


def test_two_lines_that_make_a_ring_are_each_two_way(read):
    ring = line([[0, 0], [1, 1]], name="\ud800"), line([[1, 1], [0, 1], [0, 0]])
    network, _ = read("a.geojson", geojson(*ring))
    assert (pairs(network), network.roads["name"][0]) == (["1>2", "1>2", "2>1", "2>1"], "?")


def test_mileposts_are_not_taken_for_junction_ids(read):
    lines = (line([[n / 1000, 0], [(n + 1) / 1000, 0]], start=n + 0.1, end=n + 0.9) for n in range(20))
    network, account = read("a.geojson", geojson(*lines))
    assert len(network.junctions) == 21
    assert "joined at shared vertices" in account.notes[0]


def test_what_is_not_a_road_is_dropped_and_counted(read):
    points = [[0, 0], [0.001, 0]]
    others = line([0, 0], "Point"), line([points], "Polygon"), {"geometry": None}, line([[1, 1], [1, 1]])
    text = geojson(
        line(points, highway="primary"), line(points, waterway="river"), line(points, highway="path"), *others
    )
    network, account = read("a.geojson", text)
    assert pairs(network) == ["1>2", "2>1"]
    assert account.dropped == {"features that are not lines": 3, "roads closed to cars": 2, "lines of no length": 1}


def test_metres_that_claim_to_be_degrees_need_a_coordinate_system(read):
    road = line([[500000, 5000000], [500100, 5000000]], oneway=True)
    with pytest.raises(InputError, match="Give --crs, or the unit"):
        read("a.geojson", geojson(road))
    assert roads(read("a.geojson", geojson(road), length_unit="m")[0]) == [("1", "2", about(12))]
    stated = geojson(road, crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}})
    assert read("a.geojson", stated)[0].junctions.loc["1", "lon"] == about(9)


def test_bad_coordinates_name_their_feature(read):
    with pytest.raises(InputError, match="feature 2 has coordinates that are not pairs"):
        read("a.geojson", geojson(line([[0, 0], [1, 1]]), line([[0, 0], [1]])))


def write_layer(path, layer=None):
    shapes = shapely.to_wkb([shapely.LineString([(500000 + x, 5e6), (500100 + x, 5e6)]) for x in (0, 100, 200)])
    fields = {"name": np.array(["Süd", "b", "c"], object), "oneway": np.array([*"FTB"], object), "seconds": np.ones(3)}
    options = {"layer": layer, "geometry_type": "LineString", "crs": "EPSG:32632"}
    pyogrio.raw.write(path, shapes, list(fields.values()), list(fields), **options)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.zip"])
def test_gis_files_are_read_with_their_projection(tmp_path, name):
    write_layer(tmp_path / name.replace("zip", "shp"))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj", "cpg") if name == "a.zip" else ():
            archive.write(tmp_path / f"a.{suffix}", f"folder/a.{suffix}")
    network, _ = read_quietly(tmp_path / name)
    assert pairs(network) == ["1>2", "3>2", "3>4", "4>3"]
    assert (network.roads["name"][0], network.junctions.loc["1", "lon"]) == ("Süd", about(9))


def test_one_of_several_layers_must_be_chosen(tmp_path):
    for layer in ("streets", "rivers"):
        write_layer(tmp_path / "a.gpkg", layer)
    with pytest.raises(InputError, match=r"streets, rivers\. Choose one with --layer"):
        read_quietly(tmp_path / "a.gpkg")
    assert len(read_quietly(tmp_path / "a.gpkg", layer="streets")[0].roads) == 4


def test_a_shapefile_without_its_table_is_refused(tmp_path):
    write_layer(tmp_path / "a.shp")
    (tmp_path / "a.dbf").unlink()
    with pytest.raises(InputError, match=r"\.dbf"):
        read_quietly(tmp_path / "a.shp")


def test_swapped_coordinates_are_named_as_such(read):
    with pytest.raises(InputError, match="latitudes and longitudes look swapped"):
        read("a.geojson", geojson(line([[-37.8, 144.9], [-37.809, 144.9]])))


def test_heights_in_a_geopackage_keep_a_bridge_apart(tmp_path):
    lines = [[(-1, 0, 9), (0, 0, 9), (1, 0, 9)], [(0, -1, 15), (0, 0, 15), (0, 1, 15)]]
    options = {"geometry_type": "LineString Z", "crs": "EPSG:4326"}
    pyogrio.raw.write(tmp_path / "a.gpkg", shapely.to_wkb(shapely.linestrings(lines)), [], [], **options)
    assert pairs(read_quietly(tmp_path / "a.gpkg")[0]) == ["1>2", "2>1", "3>4", "4>3"]


def test_gdals_layers_of_openstreetmap_give_the_lines_and_their_barriers(tmp_path):
    for layer in ("lines", "multilinestrings"):
        write_layer(tmp_path / "a.gpkg", layer)
    points = shapely.to_wkb(shapely.points([(500200, 5e6), (500100, 5e6)]))
    options = {"layer": "points", "geometry_type": "Point", "crs": "EPSG:32632"}
    pyogrio.raw.write(tmp_path / "a.gpkg", points, [np.array(["bollard", None], object)], ["barrier"], **options)
    assert pairs(read_quietly(tmp_path / "a.gpkg")[0]) == ["1>2", "3>2", "3b>4", "4>3b"]


def test_the_roads_are_found_among_geofabriks_shapefiles(tmp_path):
    for name in ("roads", "railways"):
        write_layer(tmp_path / f"gis_osm_{name}_free_1.shp")
    assert len(read_quietly(tmp_path)[0].roads) == 4
