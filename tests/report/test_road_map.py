"""From a network to lines on a plane."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import procrustes

from mlneigs.generate import grid_network
from mlneigs.network import Network
from mlneigs.network.geo import distance_m
from mlneigs.report.road_map import MINOR, TRUNK, RoadMap
from tests.report import town


def network_of(rows, junctions=None, columns=("from", "to", "seconds")):
    return Network.from_frames(pd.DataFrame(rows, columns=list(columns)), junctions)


def test_a_computed_layout_recovers_a_grid_whatever_the_order_of_its_roads():
    grid = grid_network(12)
    points = RoadMap.of(Network.from_frames(grid.roads)).lines.points
    true = [[int(part) for part in junction.split("_")] for junction in grid.junctions.index]
    assert procrustes(true, np.column_stack((points.real, points.imag)))[2] < 0.05
    shuffled = Network.from_frames(grid.roads.sample(frac=1, random_state=0))
    assert RoadMap.of(shuffled).lines.points == pytest.approx(points)


@pytest.mark.parametrize(
    "rows",
    [
        [("a", "a", 1)],
        [("a", "b", 0)],
        [("a", "b", 0), ("b", "c", 0), ("c", "a", 0)],
        [("a", "a", 1), ("b", "b", 1), ("c", "c", 1)],
        [("a", "b", 1), ("c", "d", 1e300), ("e", "f", 1e-300)],
        [("hub", str(spoke), 5) for spoke in range(30)],
        [(str(link), str(link + 1), 5) for link in range(30)],
    ],
    ids=["loop", "pair", "no time", "only loops", "islands", "star", "chain"],
)
def test_any_network_gets_a_place_of_its_own_for_each_junction(rows):
    points = RoadMap.of(network_of(rows)).lines.points
    assert np.isfinite(points).all()
    assert len(set(points.round(2))) == len(points)


def test_distances_are_true_across_the_date_line():
    junctions = pd.DataFrame({"lat": [-16.8, -16.81], "lon": [179.99, -179.99]}, index=["a", "b"])
    west, east = RoadMap.of(network_of([("a", "b", 1)], junctions)).lines.points
    assert abs(east - west) == pytest.approx(distance_m(-16.8, 179.99, -16.81, -179.99), rel=1e-3)
    assert (east - west).real > 0 > (east - west).imag


def test_a_junction_without_coordinates_is_drawn_between_its_neighbours():
    junctions = pd.DataFrame({"x": [0.0, 10.0], "y": [0.0, 4.0]}, index=["a", "c"])
    road_map = RoadMap.of(network_of([("a", "b", 1), ("b", "c", 1)], junctions))
    assert road_map.lines.points == pytest.approx([0, 5 + 2j, 10 + 4j])
    assert (road_map.caption, road_map.in_metres) == ("", False)


def test_both_directions_of_a_street_are_one_line():
    lines = RoadMap.of(town.town()).lines
    assert len(lines.roads) == 6
    assert lines.path("police", ["east", "crime"]) == pytest.approx(lines.path("police", ["crime", "east"])[::-1])


def test_of_parallel_roads_each_side_is_drawn_on_the_fastest_that_is_open_to_it():
    options = [(9, "both", 1), (5, "both", 2), (1, "police", 3)]
    rows = [("a", "b", seconds, side, np.array([[1.0, height]])) for seconds, side, height in options]
    junctions = pd.DataFrame({"x": [0.0, 2.0], "y": [0.0, 0.0]}, index=["a", "b"])
    lines = RoadMap.of(network_of(rows, junctions, ("from", "to", "seconds", "open_to", "shape"))).lines
    assert lines.path("police", ["a", "b"]).tolist() == [0, 1 + 3j, 2]
    assert lines.path("attacker", ["a", "a", "b"]).tolist() == [0, 1 + 2j, 2]


def test_without_road_classes_a_fast_road_through_town_is_drawn_boldly():
    roads = grid_network(20, seconds=(10, 12)).roads
    is_fast = roads["from"].str.endswith("_10") & roads["to"].str.endswith("_10")
    road_map = RoadMap.of(Network.from_frames(roads.assign(seconds=roads["seconds"].mask(is_fast, 1))))
    ranks, is_fast = road_map.ranks, is_fast.to_numpy()[road_map.lines.roads]
    assert np.median(ranks[is_fast]) == TRUNK
    assert np.median(ranks[~is_fast]) == MINOR
