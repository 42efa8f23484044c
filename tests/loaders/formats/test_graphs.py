import networkx as nx
import pytest
import shapely

from mlneigs import InputError
from mlneigs_loaders import read_network
from tests.loaders.samples import about, graphml, pairs, read_quietly, roads

UTM = {"1": {"x": 500000, "y": 5000000}, "2": {"x": 500100, "y": 5000000}}


def test_osmnx_lists_and_booleans_stored_as_text(read):
    edge = {"osmid": "[1, 2]", "length": 100, "oneway": "False", "maxspeed": "[u'30', u'42']", "lanes": "2;x"}
    edge |= {"highway": "['primary', 'tertiary']", "name": "['Rua A', nan, &quot;D'Ajuda&quot;]"}
    network, account = read("a.graphml", graphml(UTM, [("1", "2", edge)]))
    assert roads(network) == [("1", "2", about(10))]
    assert network.roads.loc[0, ["name", "road_class"]].tolist() == ["Rua A; D'Ajuda", "tertiary"]
    assert account.notes == []


def test_declared_types_and_unused_attributes_do_not_matter(read):
    text = graphml({"007": {"street_count": "nan"}}, [("007", "7", {"seconds": "3.0", "odd": "{<a/>"})], kind="int")
    assert roads(read("a.graphml", text)[0]) == [("007", "7", 3)]


@pytest.mark.parametrize(
    "crs", ["EPSG:32632", "+init=epsg:32632", "{'init': 'epsg:32632'}", "{'proj': 'utm', 'zone': 32, 'datum': 'WGS84'}"]
)
def test_projected_junctions_and_shapes_become_degrees(read, crs):
    edge = {"seconds": 9, "geometry": "LINESTRING (500100 5000000, 500070 5000009, 500020 5000009, 500000 5000000)"}
    network, _ = read("a.graphml", graphml(UTM, [("1", "2", edge)], crs=crs))
    assert network.junctions.loc["1", ["lon", "lat"]].tolist() == about([9, 45.15348])
    assert 9 < network.roads["shape"][0][0, 0] < network.roads["shape"][0][1, 0] < 9.002


@pytest.mark.parametrize(("crs", "note"), [("EPSG:4326", "do not fit"), ("the moon", "is not known")])
def test_a_wrong_coordinate_system_is_said_and_invents_nothing(read, crs, note):
    network, account = read("a.graphml", graphml(UTM, [("1", "2", {"seconds": 9})], crs=crs))
    assert network.junctions["lat"].isna().all()
    assert network.junctions["x"].tolist() == [500000, 500100]
    assert note in account.notes[0]


def test_undirected_edges_go_both_ways_and_defaults_apply(read):
    text = graphml({}, [("a", "b", {}), ("b", "c", {"seconds": 2})], "undirected")
    network, _ = read("a.graphml", text.replace('"string"/>', '"string"><default>5</default></key>'))
    assert roads(network) == [("a", "b", 5), ("b", "a", 5), ("b", "c", 2), ("c", "b", 2)]


def test_a_bad_time_names_its_edge(read):
    with pytest.raises(InputError, match='edge "a" to "b": travel_time is "-1"'):
        read("a.graphml", graphml({}, [("a", "b", {"travel_time": -1})]))


def test_a_time_of_nan_is_refused_even_where_a_speed_could_be_assumed():
    with pytest.raises(InputError, match='edge "1" to "2": travel_time'):
        read_network(nx.DiGraph([(1, 2, {"travel_time": float("nan"), "length": 5, "highway": "primary"})]))


def test_an_osmnx_graph_keeps_times_shapes_and_only_drivable_roads():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((2**53 + node, {"x": node / 1000, "y": 50.0}) for node in (1, 2))
    one, two = graph
    bend = shapely.LineString([(0.001, 50), (0.0015, 50.001), (0.002, 50)])
    graph.add_edge(one, two, osmid=[1, 2], highway="primary", travel_time=4.5, geometry=bend, name=["A", "B"])
    graph.add_edge(two, one, osmid=3, highway="footway", travel_time=1.0)
    graph.add_edge(two, one, osmid=4, highway="busway", length=100.0)
    network = read_network(graph)
    assert roads(network) == [(str(one), str(two), 4.5), (str(two), str(one), about(12))]
    assert network.roads["open_to"].tolist() == ["both", "police"]
    assert network.roads["shape"][0].tolist() == [[0.0015, 50.001]]


def test_an_undirected_osmnx_graph_keeps_its_one_way_streets():
    graph = nx.MultiGraph()
    graph.add_edge(1, 2, **{"from": 2, "to": 1, "oneway": True, "seconds": 1})
    graph.add_edge(2, 3, **{"from": 2, "to": 3, "oneway": False, "seconds": 1})
    assert pairs(read_network(graph)) == ["2>1", "2>3", "3>2"]


def test_a_plain_graphs_units_are_noted_or_asked_for():
    graph = nx.DiGraph([(1, 2, {"travel_time": 2})])
    assert "read in s" in read_quietly(graph)[1].notes[0]
    graph = nx.DiGraph([(1, 2, {"weight": 2})])
    with pytest.raises(InputError, match='unit of "weight" is not known'):
        read_network(graph)
    assert roads(read_network(graph, time_unit="min")) == [("1", "2", 120)]


def test_a_drawing_near_the_origin_is_not_put_on_the_globe():
    graph = nx.random_geometric_graph(200, 0.1, seed=1)
    nx.set_edge_attributes(graph, 1, "seconds")
    junctions = read_network(graph).junctions
    assert junctions["lat"].isna().all()
    assert junctions["x"].between(0, 1).all()
