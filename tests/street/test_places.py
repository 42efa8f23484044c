from dataclasses import replace

import pandas as pd
import pytest

import mlneigs
from mlneigs import Attacker, InputError, Network, NoPosts, Ring, RoadChange, Scenario, Solution, Unit
from mlneigs.network.geo import EARTH_RADIUS_M
from mlneigs.solving import prepare

METRE = 180 / 3.141592653589793 / EARTH_RADIUS_M


def at(east, north):
    return f"{north * METRE:.8f},{east * METRE:.8f}"


def town(points, streets, boundary=(), **more):
    """Roads are driven at 10 m/s. A street is "a-b" in both directions or "a>b" in one, with its other columns."""
    rows = []
    for ends, columns in streets.items():
        a, b = ends.replace(">", "-").split("-")
        metres = abs(complex(*points[a]) - complex(*points[b]))
        for tail, head in [(a, b), (b, a)][: 2 if "-" in ends else 1]:
            rows.append({"from": tail, "to": head, "seconds": metres / 10, "length_m": metres, **columns})
    junctions = pd.DataFrame({name: (y * METRE, x * METRE) for name, (x, y) in points.items()}, ["lat", "lon"]).T
    junctions["boundary"] = junctions.index.isin(boundary)
    return replace(Network.from_frames(pd.DataFrame(rows), junctions), **more)


def street(crime, car, exits, **more):
    crime, car = Attacker(crime) if isinstance(crime, str) else crime, Unit(car) if isinstance(car, str) else car
    return Scenario(attacker=crime, units=(car,), exits=exits, rules="street", **more)


def seconds(network, scenario):
    """Return when he and the first car can be at each junction."""
    game = prepare(network, scenario)
    times = (dict(zip(game.ids, ticks.tolist(), strict=True)) for ticks in (game.earliest, game.unit_trees[0].arrival))
    return [{junction: round(tick / 1000, 1) for junction, tick in own.items() if tick < 2**29} for own in times]


def solved(network, scenario):
    solution = mlneigs.solve(network, scenario, effort=1)
    assert mlneigs.verify(network, scenario, Solution.from_dict(solution.to_dict()))
    return solution


LINE = {"w": (0, 0), "m": (1000, 0), "e": (2000, 0)}
BRIDGE = town(
    {**LINE, "s": (500, -300), "n": (500, 3000)},
    {"w-m": {}, "m-e": {}, "s>n": {"road_class": "trunk"}, "n-e": {}, "w-s": {}},
)


def test_the_drive_to_the_next_junction_takes_its_time():
    network = town(LINE, {"w-m": {}, "m>e": {}})
    his, car = seconds(network, street(at(1600, 20), at(300, -20), ("w", "e")))
    assert (his["e"], his["m"]) == (40, 120)
    assert (car["w"], car["m"]) == (30, 70)


def test_a_place_at_a_junction_is_that_junction():
    assert prepare(BRIDGE, street(at(1000.5, 0), at(0, 1), ("e",))).scenario.attacker.start == "m"


def test_on_a_bridge_he_is_on_either_road_and_the_car_on_the_worse():
    scenario = street(at(500, 0), at(501, 0), ("e",))
    his, car = seconds(BRIDGE, scenario)
    assert (his["m"], his["n"]) == (50, 300)
    assert car["m"] > 600
    assert [warning.split()[0] for warning in solved(BRIDGE, scenario).warnings] == ["The", "Could"]


@pytest.mark.parametrize(("heading", "end", "taken"), [("east", "m", 50), ("west", "m", 50), ("north", "n", 300)])
def test_a_heading_settles_the_cars_road(heading, end, taken):
    scenario = street("w", Unit(at(500, 0), heading=heading), ("e",))
    assert seconds(BRIDGE, scenario)[1][end] == taken
    assert not any("more than one road" in warning for warning in solved(BRIDGE, scenario).warnings)


def test_a_heading_leaves_him_every_road_within_60_degrees():
    points = {"c": (0, 0), "a": (500, -100), "b": (100, -500), "back": (-500, 0), "up": (0, 500)}
    network = town(points, {f"c-{end}": {} for end in list(points)[1:]})
    scenario = street(Attacker("c", heading=135), "up", ("back",))
    his, _ = seconds(network, scenario)
    assert (his["a"], his["b"], his["c"], his["back"]) == (51, 51, 102, 152)
    assert solved(network, scenario).lower == 1


def test_a_heading_that_no_road_takes_is_not_used():
    solution = solved(BRIDGE, street(Attacker("m", heading="south"), "e", ("e",)))
    assert solution.scenario.attacker.start == "m"
    assert "the heading is not used" in solution.warnings[0]


def test_a_car_leaves_a_private_road_by_that_road():
    network = town(
        {**LINE, "y": (0, 100), "z": (900, 100)},
        {"w-m": {}, "m-e": {}, "w-y": {"open_to": "nobody"}, "y-z": {"open_to": "nobody"}},
    )
    scenario = street("m", at(800, 100), ("e",))
    assert seconds(network, scenario)[1]["m"] == 190
    assert solved(network, scenario).lower == 0


def test_a_car_in_mid_road_obeys_the_ban_at_its_end():
    network = town({**LINE, "n": (1000, 500)}, {"w>m": {}, "m-e": {}, "m-n": {}}, banned_turns=(("w", "m", "n"),))
    scenario = street("e", at(900, 0), ("n",), posts=("n",))
    assert seconds(network, scenario)[1]["n"] == 260
    lawless = mlneigs.solve(replace(network, banned_turns=()), scenario, effort=1)
    assert "banned turn" in mlneigs.verify(network, scenario, lawless).checks[0].reason


def test_a_place_that_is_moved_far_is_named():
    assert solved(BRIDGE, street("w", at(1500, -200), ("e",))).warnings[0].endswith("Unit 1 (200 m).")
    with pytest.raises(InputError, match="km from the roads"):
        prepare(BRIDGE, street("w", at(1500, -9000), ("e",)))


DUAL = town(
    {"c": (0, 0), "d": (0, 20), "e": (800, 0), "f": (800, 20), "s": (0, -600), "n": (0, 620)},
    {"c>e": {"name": "Ring"}, "f>d": {"name": "Ring"}, "c-d": {}, "e-f": {}, "c-s": {}, "d-n": {}},
)


def test_at_a_crossing_he_may_be_at_any_of_its_junctions():
    scenario = street("c", "c", ("n", "s"))
    assert seconds(DUAL, scenario)[0]["n"] == 60
    assert solved(DUAL, scenario).lower == 0
    assert solved(DUAL, replace(scenario, units=(Unit("c", post="c"),))).lower == 0
    assert solved(DUAL, replace(scenario, rules="map")).lower == 1


def test_forbidding_a_post_forbids_its_crossing():
    scenario = street("s", "d", ("n",), posts=NoPosts(not_at=("c", "s", "n")))
    assert solved(DUAL, scenario).lower == 0
    assert solved(DUAL, replace(scenario, rules="map")).lower == 1


def test_closing_a_road_both_ways_closes_its_other_carriageway():
    scenario = street("s", "n", ("f",), changes=(RoadChange(closed=True, road=("c", "e"), both_ways=True),))
    assert solved(DUAL, scenario).status == "no_escape_route"


def grid_with_stubs(*boundary):
    points = {f"{x}{y}": (400 * x, 400 * y) for x in range(9) for y in range(9)}
    streets = {f"{x}{y}-{x + 1}{y}": {} for x in range(8) for y in range(9)}
    streets |= {f"{x}{y}-{x}{y + 1}": {} for x in range(9) for y in range(8)}
    return town({**points, "out": (-50, 1600), "far": (3250, 1600)}, {**streets, "04-out": {}, "84-far": {}}, boundary)


@pytest.mark.parametrize("marked", [(), ("out", "far")])
def test_the_edge_of_the_map_is_a_way_out(marked):
    network = grid_with_stubs(*marked)
    assert "out" in prepare(network, street("14", "44", Ring(1000))).scenario.exits
    solution = solved(network, street("out", "04", Ring(1000)))
    assert (solution.scenario.exits, solution.upper) == (("out",), 0)


def test_a_tick_that_would_hide_every_escape_is_refused():
    with pytest.raises(InputError, match="too short"):
        prepare(BRIDGE, replace(street("w", "n", ("e",)), rules="map", tick=1e-300))


def test_a_road_class_that_the_map_lacks_is_refused():
    with pytest.raises(InputError, match='Did you mean "trunk"'):
        prepare(BRIDGE, street("w", "n", ("e",), detection={"trunc": 0.5}))


def test_a_network_that_was_stored_without_its_signs_gets_one_warning():
    network = replace(BRIDGE, source=replace(BRIDGE.source, lacks_signs=True))
    assert sum("Load it again" in warning for warning in solved(network, street("w", "e", ("e",))).warnings) == 1


def test_a_car_is_not_put_on_a_square_that_no_road_joins_and_a_stranded_one_is_named():
    network = town({**LINE, "p": (400, 30), "q": (600, 30)}, {"w-m": {}, "m-e": {}, "p-q": {"open_to": "nobody"}})
    assert seconds(network, street("w", at(500, 30), ("e",)))[1]["m"] == 50
    grid = grid_with_stubs()
    private = grid.roads.assign(open_to=grid.roads["from"].eq("far").map({True: "nobody", False: "both"}))
    assert "No lawful road" in solved(replace(grid, roads=private), street("44", "far", ("out",))).warnings[0]


def test_a_crime_on_an_exit_with_a_heading_can_be_read_back():
    network = town({"edge": (0, 0), "east": (500, 0)}, {"edge-east": {}}, boundary=["edge", "east"])
    scenario = Scenario(
        attacker=Attacker("edge", heading="east"), units=[Unit("east")], exits="boundary", rules="street"
    )
    read_back = Solution.from_dict(mlneigs.solve(network, scenario).to_dict())
    assert (read_back.lower, bool(mlneigs.verify(network, read_back.scenario, read_back))) == (0, True)
