import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.loaders.samples import STEP_M, about, geojson, line, read_quietly, save, street

METRE = 0.001 / STEP_M
WEST, MIDDLE, EAST, SOUTH, NORTH = [0, 0], [0.001, 0], [0.002, 0], [0.001, -0.001], [0.001, 0.001]


def shape_of(read, *lines, **options):
    """Return the numbers of junctions, roads and parts."""
    network, account = read("a.geojson", geojson(*lines), **options)
    return len(network.junctions), len(network.roads), account.measures.parts


@pytest.mark.parametrize(
    "upper", [{"layer": 1}, {"bridge": "T"}, {"tunnel": "yes"}, {"tags": {"layer": "-1"}}, {"brunnel": "Bridge"}]
)
def test_a_bridge_joins_at_its_ends_but_not_the_road_below(read, upper):
    ground = line([WEST, MIDDLE, EAST], bridge="F")
    assert shape_of(read, ground, line([SOUTH, MIDDLE, NORTH], **upper)) == (4, 4, 2)
    assert shape_of(read, ground, line([SOUTH, MIDDLE], **upper), line([MIDDLE, NORTH], **upper)) == (5, 6, 2)
    assert shape_of(read, ground, line([MIDDLE, NORTH], **upper)) == (4, 6, 1)
    fork = line([MIDDLE, NORTH], **upper), line([MIDDLE, [0.0012, 0.001]], **upper)
    assert shape_of(read, ground, *fork) == (5, 8, 1)
    assert shape_of(read, ground, line([SOUTH, MIDDLE, NORTH], **upper), level_column="") == (5, 8, 1)


@pytest.mark.parametrize(
    ("start", "end", "low", "high", "flag"),
    [("F_ZLEV", "T_ZLEV", 0, 1, None), ("NodeLevelF", "NodeLevelT", "M", "Q", None), ("za", "ze", 0, 1, "za,ze")],
)
def test_ends_at_different_levels_do_not_join(read, start, end, low, high, flag):
    arms = ((WEST, low), (EAST, low), (SOUTH, high), (NORTH, high))
    lines = [line([far, MIDDLE], **{start: low, end: level}) for far, level in arms]
    assert shape_of(read, *lines, level_column=flag) == (6, 8, 2)


@pytest.mark.parametrize(("height", "parts"), [(106, 2), (100.4, 1), (0, 1)])
def test_heights_keep_lines_apart(read, height, parts):
    lower, upper = [[*point, 100] for point in (WEST, MIDDLE, EAST)], [[*point, height] for point in (SOUTH, MIDDLE)]
    assert shape_of(read, line(lower), line(upper))[2] == parts


def test_ends_join_within_a_tolerance_that_is_stated_and_can_be_changed(read):
    near, far = (line([[0.001 + metres * METRE, 0], EAST]) for metres in (0.03, 3))
    assert shape_of(read, line([WEST, MIDDLE]), near) == (3, 4, 1)
    assert "within 1 m" in read("a.geojson", geojson(line([WEST, MIDDLE]), near))[1].notes[0]
    assert shape_of(read, line([WEST, MIDDLE]), near, join_within=0) == (4, 4, 2)
    assert "left 2 ends loose" in read("a.geojson", geojson(line([WEST, MIDDLE]), far))[1].notes[0]
    assert shape_of(read, line([WEST, MIDDLE]), far, join_within=4) == (3, 4, 1)


def test_the_tolerance_is_in_metres_whatever_the_projection(read):
    lines = line([[1e6, 2e5], [1e6 + 300, 2e5]]), line([[1e6 + 303, 2e5], [1e6 + 600, 2e5]])
    assert (shape_of(read, *lines, crs=2263)[2], shape_of(read, *lines, crs=3857)[2]) == (1, 2)


@pytest.mark.parametrize("off", [0, 0.5, -0.5])
def test_an_end_on_another_line_cuts_it_unless_that_is_a_bridge(read, off):
    side = line([[0.0005, off * METRE], NORTH], seconds=9)
    network, _ = read("a.geojson", geojson(line([WEST, EAST], seconds=40), side))
    assert network.roads["seconds"][:4].tolist() == about([10, 10, 30, 30])
    assert shape_of(read, line([WEST, EAST], bridge="yes", seconds=40), side) == (4, 4, 2)


def test_a_very_short_line_is_not_swallowed(read):
    step = [0.001 + METRE / 2, 0]
    assert shape_of(read, line([WEST, MIDDLE]), line([MIDDLE, step]), line([step, EAST])) == (4, 6, 1)


@settings(max_examples=15, derandomize=True, database=None, deadline=None)
@given(st.randoms())
def test_a_sloppily_drawn_grid_is_still_the_grid(tmp_path_factory, random):
    def point(x, y):
        return [each / 1000 + random.uniform(-0.3, 0.3) * METRE for each in (x, y)]

    lines = [line([point(0, y), point(3, y)]) for y in range(4)]
    lines += [line([point(x, y), point(x, y + 1)]) for x in range(4) for y in range(3)]
    random.shuffle(lines)
    network, _ = read_quietly(save(tmp_path_factory.getbasetemp() / "grid.geojson", geojson(*lines)))
    assert (len(network.junctions), len(network.roads)) == (16, 48)


@pytest.mark.parametrize("side", [2, 3, 12])
@pytest.mark.parametrize("label", ["{} Avenue", "{}"])
def test_cross_streets_are_not_ids(read, side, label):
    def across(turn, first, last):
        ends = {"FROM": label.format(first), "TO": label.format(last)}
        return [line([[x / 1000, y / 1000][::turn] for x in range(side)], **ends) for y in range(side)]

    lines = *across(1, "Ash", "Elm"), *across(-1, "Oak", "Yew")
    assert shape_of(read, *lines) == (side**2, 4 * side * (side - 1), 1)


def test_the_lines_of_a_collection_are_roads(read):
    members = [street(1)["geometry"], {"type": "Point", "coordinates": WEST}]
    collection = {"type": "Feature", "geometry": {"type": "GeometryCollection", "geometries": members}}
    assert shape_of(read, collection, street(2)) == (3, 4, 1)
