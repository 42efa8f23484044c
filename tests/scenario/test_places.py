from dataclasses import replace

import pytest

from mlneigs import Attacker, Coordinates, Crossing, InputError, Ring, Scenario, Unit
from mlneigs.network.streets import junction_labels
from mlneigs.scenario.places import find_junction, resolve
from tests.tiny_games import network_of
from tests.town import town


def found(network, place, role="crime"):
    return find_junction(network, place, role=role, what="the place")


def exits_of(network, exits, crime="c2"):
    scenario = Scenario(attacker=Attacker(crime), units=(Unit(crime),), exits=exits, horizon=60)
    resolved, notes = resolve(network, scenario)
    return set(resolved.exits), " ".join(notes)


@pytest.mark.parametrize(
    "place",
    [
        "c2",
        "60.0021,25.004",
        "60.0021, 25.004",
        Coordinates(60.0021, 25.004),
        "street 2 & AVENUE C",
        Crossing("Avenue C", "Street 2"),
    ],
)
def test_every_kind_of_place_finds_its_junction(place):
    assert found(town(), place).junction == "c2"


def test_a_snap_says_how_far_it_went():
    assert found(town(), Coordinates(60.0021, 25.004)).note == "The place was snapped 11 m to junction c2."


def test_notes_call_a_unit_by_its_name():
    near = Coordinates(60.0021, 25.004)
    _, notes = resolve(
        town(), Scenario(attacker=Attacker("a1"), units=[Unit(near), Unit(near, name="K9")], exits=["c3"])
    )
    assert notes == ("Unit 1 was snapped 11 m to junction c2.", "K9 was snapped 11 m to junction c2.")


def test_an_id_that_looks_like_coordinates_is_an_id():
    assert found(network_of([("1,2", "3.5,4", 1)]), "3.5,4") == ("3.5,4", "")


def test_only_an_exit_snaps_to_the_end_of_a_one_way_road_and_nothing_to_its_beginning():
    network = town(extra=[("e2", "out", 60.002, 25.010), ("in", "a2", 60.002, 24.998)])
    assert [found(network, "60.002,25.010", role).junction for role in ("crime", "unit", "exit")] == ["e2", "e2", "out"]
    assert found(network, "60.002,24.998", "exit").junction == "a2"


def test_closing_the_roads_around_a_place_does_not_move_it():
    network = town()
    closed = replace(network, roads=network.roads.assign(closed=network.roads["from"] == "c2"))
    assert found(closed, "60.002,25.004").junction == "c2"


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ("c22", 'junction "c22", which is not in network "town". Did you mean "c2"'),
        ("25.004,60.002", "look swapped: try 60.002,25.004"),
        ("60.1,25.004", r"10\.7 km from the roads .* within lat 60.0000 to 60.0040"),
        ("Avenu C & Street 2", 'no street "Avenu C". Did you mean "Avenue C"'),
        ("Avenue C & Avenue D", "share no junction"),
        ("Avenue C & Avenue C", "meet in 5 places"),
    ],
)
def test_a_place_that_cannot_be_found_says_why(place, message):
    with pytest.raises(InputError, match=message):
        found(town(), place)


def test_a_place_beside_a_long_country_road_is_on_the_map():
    network = town(extra=[("e2", "far", 60.002, 25.2), ("far", "e2", 0, 0)])
    assert found(network, "60.002,25.15").junction == "far"


def test_coordinates_need_a_network_that_has_some():
    with pytest.raises(InputError, match="no latitudes and longitudes"):
        found(network_of([("a", "b", 1)]), Coordinates(60, 25))


def test_the_boundary_is_what_the_reader_marked_and_the_attacker_can_reach():
    network = town(extra=[("in", "a2", 60.002, 24.998)], boundary=["a0", "e4", "in"])
    assert exits_of(network, "boundary")[0] == {"a0", "e4"}


def test_an_unmarked_boundary_is_the_dead_ends_at_the_edge_and_not_the_cul_de_sacs():
    stubs = [("e2", "out", 60.002, 25.010), ("b1", "yard", 60.0015, 25.003), ("yard", "b1", 0, 0)]
    exits, note = exits_of(town(extra=stubs), "boundary")
    assert exits == {"out"}
    assert "marks no boundary" in note


def test_an_unmarked_boundary_without_dead_ends_is_the_rim():
    assert exits_of(town(), "boundary")[0] == {a + s for a in "abcde" for s in "01234" if a in "ae" or s in "04"}


def test_the_boundary_of_a_plain_table_is_every_dead_end_but_the_crime():
    two_way = [("crime", "a"), ("a", "b"), ("b", "c"), ("c", "a"), ("b", "stub")]
    roads = [(*ends, 1) for pair in two_way for ends in (pair, pair[::-1])] + [("b", "sink", 1), ("c", "sink", 1)]
    assert exits_of(network_of(roads), "boundary", "crime")[0] == {"stub", "sink"}
    with pytest.raises(InputError, match="List the exits"):
        exits_of(network_of([("a", "b", 1), ("b", "c", 1), ("c", "a", 1)]), "boundary", "a")


def test_a_ring_is_the_first_junctions_outside_it():
    assert exits_of(town(), Ring(130))[0] == {"a2", "e2", "c0", "c4", "b1", "b3", "d1", "d3"}


def test_a_ring_includes_where_the_map_ends_inside_it():
    exits, note = exits_of(town(boundary=["b2"]), Ring(130))
    assert "b2" in exits
    assert "a2" not in exits
    assert "where the map ends" in note


def test_a_ring_around_the_whole_map_is_refused():
    with pytest.raises(InputError, match="Give a smaller radius"):
        exits_of(town(), Ring(5000))


def test_junctions_are_named_by_their_streets():
    network = town(extra=[("e2", "out", 60.002, 25.010)])
    assert junction_labels(network, ["c2", "out", "unknown"]) == {"c2": "Avenue C & Street 2"}
