import re

import pytest

from mlneigs import InputError
from tests.loaders.samples import SUMO, about, roads


def test_roads_are_the_fastest_lanes_that_each_side_may_use(read):
    network, account = read("a.net.xml", SUMO)
    assert roads(network) == [("a", "b", 10), ("a", "b", 5), ("b", "c", 5)]
    assert network.roads["open_to"].tolist() == ["both", "police", "police"]
    assert +account.dropped == {"internal edges and connectors": 1, "edges closed to cars": 1}


def test_names_shapes_projection_and_fringe_are_kept(read):
    network, _ = read("a.net.xml", SUMO)
    road, junction = network.roads.iloc[0], network.junctions.loc["a"]
    assert (road["name"], road["road_class"], len(road["shape"])) == ("Via Roma", "primary", 1)
    assert (junction["lon"], junction["lat"]) == (about(9), about(45.15348))
    assert network.junctions["boundary"].to_dict() == {"a": True, "b": False, "c": False}


def test_without_a_projection_coordinates_stay_planar(read):
    network, _ = read("a.net.xml", re.sub(r'projParameter="[^"]*"', 'projParameter="!"', SUMO))
    assert network.junctions["lat"].isna().all()
    assert network.junctions["x"].tolist() == [0, 100, 200]
    assert network.roads["shape"][0].tolist() == [[50, 20]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('speed="10" length="50"', 'length="50"', "lane \"bc_0\" lacks 'speed'"),
        ('length="50"', 'length="-50"', 'edge "bc": seconds is "-5'),
        ('<junction id="c"', '<other id="c"', "a junction has no position"),
    ],
)
def test_faults_name_their_place(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read("a.net.xml", SUMO.replace(old, new))


def test_a_route_takes_the_time_of_the_lanes_inside_its_junctions(read):
    second = '<edge id=":b_1" function="internal"><lane id=":b_1_0" speed="5" length="11"/></edge>'
    turns = '<connection from="ab" to="bc" fromLane="1" via=":b_0_0"/>'
    turns += '<connection from=":b_0" to="bc" fromLane="0" via=":b_1_0"/>'
    network, account = read("a.net.xml", SUMO.replace("</net>", f"{second}{turns}</net>"))
    assert roads(network) == [("a", "b", 11.5), ("a", "b", 6.5), ("b", "c", 6.5)]
    assert (network.roads["source_id"].tolist(), +account.dropped) == (["ab", "ab", "bc"], {"edges closed to cars": 1})
