"""Rings of exits: which roads lead out, and which radius "auto" takes."""

from dataclasses import replace

import pandas as pd
import pytest

from mlneigs import Attacker, InputError, Network, Ring, Scenario, Solution, Unit, solve, verify


def network_at(places, roads, edge):
    """`places` gives metres east and north. Every road is two-way, and driven at 10 m/s."""
    junctions = pd.DataFrame.from_dict(places, orient="index", columns=["x", "y"])
    rows = [
        (a, b, abs(complex(*places[a]) - complex(*places[b])) / 10) for road in roads for a, b in (road, road[::-1])
    ]
    frame = pd.DataFrame(rows, columns=["from", "to", "seconds"])
    return Network.from_frames(frame, junctions.assign(boundary=junctions.index.isin(edge)))


def highway():
    """A road east from the crime, with a junction every 400 m, named by its distance."""
    places = {str(metres): (metres, 0) for metres in range(0, 6001, 400)}
    return network_at(places, list(zip(places, list(places)[1:], strict=False)), ["6000"])


def test_dead_ends_and_loops_back_are_no_exits():
    places = {"crime": (0, 0), "gate": (600, 0), "edge": (900, 0), "close": (0, 600), "yard": (0, 900)}
    places |= {"loop 1": (-600, 100), "loop 2": (-600, -100), "lane": (0, -600), "farm": (0, -2100)}
    roads = [("crime", end) for end in ("gate", "close", "loop 1", "loop 2", "lane")]
    roads += [("gate", "edge"), ("close", "yard"), ("loop 1", "loop 2"), ("lane", "farm")]
    scenario = Scenario(attacker=Attacker("crime"), units=[Unit("edge"), Unit("lane")], exits=Ring(500))
    solution = solve(network_at(places, roads, ["edge"]), scenario)
    assert sorted(solution.scenario.exits) == ["gate", "lane"]
    assert solution.lower == 1


def test_auto_takes_the_smallest_ring_that_does_as_well_as_any_and_shows_the_others():
    scenario = Scenario(attacker=Attacker("0"), units=[Unit("2400")], exits=Ring("auto"))
    solution = solve(highway(), scenario)
    assert (solution.lower, solution.ring_m, solution.scenario.exits) == (1, 1000, ("1200",))
    assert [ring[:2] for ring in solution.advice.rings] == [(500, 0), (750, 0), (1000, 1)]
    assert "     750 m     0%\n   1,000 m   100%  (chosen)" in solution.summary()
    assert solve(highway(), replace(scenario, exits=Ring(750))).upper == 0
    assert Solution.from_dict(solution.to_dict()).advice.rings == solution.advice.rings
    assert verify(highway(), scenario, solution)


def test_rings_are_left_untried_once_a_smaller_one_does_as_well_as_the_largest():
    places = {str(metres): (metres, 0) for metres in range(-8000, 8001, 400)}
    network = network_at(places, list(zip(places, list(places)[1:], strict=False)), ["-8000", "8000"])
    solution = solve(network, Scenario(attacker=Attacker("0"), units=[Unit("0", 3, delay=1)], exits=Ring("auto")))
    first, second, largest = solution.advice.rings
    assert (first.lower, second.lower, largest.lower) == (0.5, 0.5, 0.5)
    assert (solution.ring_m, second.radius_m, largest.radius_m) == (500, 750, 6000)


def test_no_larger_ring_is_tried_if_posts_on_a_motorway_allow_no_more():
    road = highway()
    motorway = Network.from_frames(road.roads.assign(road_class="motorway"), road.junctions)
    solution = solve(
        motorway, Scenario(attacker=Attacker("0"), units=[Unit("2400")], exits=Ring("auto"), rules="street")
    )
    assert (solution.lower, solution.upper) == (0.5, 0.5)
    assert [ring.radius_m for ring in solution.advice.rings if ring.lower] == [solution.ring_m]


def test_later_units_need_a_larger_ring():
    def radius(delay):
        scenario = Scenario(attacker=Attacker("0"), units=[Unit("2400", delay=delay)], exits=Ring("auto"))
        return solve(highway(), scenario).ring_m

    assert [radius(delay) for delay in (0, 80, 240)] == [1000, 1500, 2000]


def test_if_no_ring_guarantees_anything_it_is_the_smallest_around_the_posts():
    places = {"crime": (0, 0), "600": (600, 0), "1200": (1200, 0), "1800": (1800, 0), "west": (-1900, 0)}
    network = network_at(
        places, [("crime", "600"), ("600", "1200"), ("1200", "1800"), ("crime", "west")], ["1800", "west"]
    )
    solution = solve(network, Scenario(attacker=Attacker("crime"), units=[Unit("1800")], exits=Ring("auto")))
    assert (solution.lower, solution.plans[0].units[0][-1].junction) == (0, "1800")
    assert solution.advice.likely.share == pytest.approx(0.5, abs=0.05)
    assert solution.ring_m == solution.advice.rings[-1].radius_m


def test_a_ring_that_lies_off_an_unmarked_map_is_warned_of_and_never_chosen():
    places = {"crime": (0, 0), "west": (-900, 0), "north": (0, 900), "south": (0, -900), "east": (5000, 0)}
    network = network_at(places, [("crime", end) for end in list(places)[1:]], [])
    scenario = Scenario(attacker=Attacker("crime"), units=[Unit("east")], exits=Ring(2000))
    assert any("reaches past the edge of the map" in line for line in solve(network, scenario).warnings)
    chosen = solve(network, replace(scenario, exits=Ring("auto")))
    assert ([ring.radius_m for ring in chosen.advice.rings], chosen.upper) == ([500, 750], 0)
    assert not any("edge of the map" in line for line in chosen.warnings)


def test_a_crime_in_a_one_way_dead_end_is_warned_of_and_at_its_very_end_refused():
    places = {str(metres): (metres, 0) for metres in range(0, 12001, 100)} | {"ramp": (0, 100), "garage": (0, 200)}
    along = list(zip(places, list(places)[1:121], strict=False))
    roads = [*along, *(road[::-1] for road in along), ("0", "ramp"), ("ramp", "garage")]
    network = Network.from_frames(
        pd.DataFrame(roads, columns=["from", "to"]).assign(seconds=10),
        pd.DataFrame.from_dict(places, orient="index", columns=["x", "y"]),
    )

    def warnings_at(crime):
        scenario = Scenario(attacker=Attacker(crime), units=[Unit("2400")], exits=Ring("auto"))
        return " ".join(solve(network, scenario).warnings)

    assert "can drive to only" not in warnings_at("0")
    assert "he can drive to only 2 of the map's 123 junctions" in warnings_at("ramp")
    with pytest.raises(InputError, match='no road that he can drive leads on from junction "garage"'):
        warnings_at("garage")
