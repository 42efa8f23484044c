import pytest

from mlneigs import InputError
from tests.loaders.samples import geojson, graphml, line, pairs, roads, street

THREE_WAYS = ["1>2", "2>1", "2>3", "4>3"]


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        ("ONEWAY_DIR_CODE", [0, 1, -1]),
        ("direction", ["both", "forward", "backward", "closed"]),
        ("trafdir", ["TW", "FT", "TF", "NV"]),
        ("TrafDir", ["T", "W", "A", "P"]),
        ("RIJRICHTNG", ["B", "H", "T"]),
        ("DIR_TRAVEL", ["B", "F", "T", "N"]),
        ("ONEWAY", ["", "FT", "TF", "N"]),
        ("ONEWAY", ["N", "FT", "TF"]),
        ("SENS", ["Double sens", "Sens direct", "Sens inverse"]),
        ("directionality", ["bothDirections", "inDirection", "inOppositeDirection"]),
    ],
)
@pytest.mark.parametrize("has_ids", [False, True])
def test_publishers_codes_give_directions(read, column, codes, has_ids):
    lines = [
        street(n, **{column: code}, **({"u": n, "v": n + 1} if has_ids else {})) for n, code in enumerate(codes, 1)
    ]
    network, account = read("a.geojson", geojson(*lines))
    assert pairs(network) == THREE_WAYS
    assert ['"N" in "ONEWAY" was read as' in note for note in account.notes] == [True] * (column == "ONEWAY")


def test_f_and_t_are_directions_beside_geofabriks_classes_and_else_truth_values(read):
    for properties, expected in (({"fclass": "primary"}, ["1>2", "3>2"]), ({}, ["1>2", "2>1", "2>3"])):
        text = geojson(street(1, oneway="F", **properties), street(2, oneway="T", **properties))
        assert pairs(read("a.geojson", text)[0]) == expected


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("cost_s,reverse_cost_s", ["10,12", "20,-20", "-1,30", "-1,-1"]),
        ("seconds,seconds_back", ["10,12", "20,", ",30"]),
        ("FT_Seconds,TF_Seconds", ["10,12", "20,1000000", "-1,30"]),
        (
            "cost,reverse_cost,cost_s,reverse_cost_s,one_way,oneway",
            ["1,1,10,12,2,NO", "1,-1,20,-1,1,YES", "-1,1,-1,30,-1,REVERSED"],
        ),
        ("length_m,speed_mps_forward,speed_mps_backward,oneway", ["60,6,5,no", "60,3,0,yes", "60,0,2,-1"]),
    ],
)
def test_each_direction_may_have_its_own_time_or_speed(read, header, rows):
    text = f"source,target,{header}\n" + "".join(f"{n},{n + 1},{row}\n" for n, row in enumerate(rows, 1))
    network, account = read("a.csv", text)
    assert (roads(network), account.notes) == ([("1", "2", 10), ("2", "1", 12), ("2", "3", 20), ("4", "3", 30)], [])


def test_a_bad_reverse_cost_names_its_column(read):
    with pytest.raises(InputError, match='row 2: reverse_cost is "slow"'):
        read("a.csv", "source,target,cost,reverse_cost\n1,2,3,slow\n", time_unit="s")


def test_a_label_on_rows_that_are_roads_already_turns_none_round(read):
    network, _ = read("a.csv", "from,to,seconds,direction\n1,2,1,forward\n2,1,5,backward\n")
    assert roads(network) == [("1", "2", 1), ("2", "1", 5)]


def test_centre_lines_with_ids_are_two_way_unless_the_user_or_the_file_says_otherwise(read):
    lines = [street(n, start_node=n, end_node=n + 1) for n in (1, 2)]
    network, account = read("a.geojson", geojson(*lines))
    assert (pairs(network), "read as two-way" in account.notes[0]) == (["1>2", "2>1", "2>3", "3>2"], True)
    assert pairs(read("a.geojson", geojson(*lines), one_way=True)[0]) == ["1>2", "2>3"]
    back = line(lines[0]["geometry"]["coordinates"][::-1], start_node=2, end_node=1)
    assert pairs(read("a.geojson", geojson(*lines, back))[0]) == ["1>2", "2>1", "2>3"]
    assert pairs(read("a.csv", "from,to,seconds\n1,2,1\n2,3,1\n")[0]) == ["1>2", "2>3"]


@pytest.mark.parametrize(("about", "last"), [({}, "2>3"), ({"created_with": "OSMnx 1.1"}, "3>2")])
def test_raw_one_way_values_count_in_a_directed_graph_and_osmnx_has_turned_its_own(read, about, last):
    edges = [(*ends, {"highway": "road", "seconds": 1, "oneway": raw}) for ends, raw in (("12", "no"), ("32", "-1"))]
    assert pairs(read("a.graphml", graphml({}, edges, **about))[0]) == ["1>2", "2>1", last]


def test_an_osmnx_edge_takes_the_tags_of_its_own_direction(read):
    edge = {"osmid": 1, "highway": "road", "length": 100, "oneway": False, "maxspeed:forward": 36, "maxspeed": 18}
    edges = [("1", "2", edge | {"reversed": False}), ("2", "1", edge | {"reversed": True})]
    assert roads(read("a.graphml", graphml({}, edges))[0]) == [("1", "2", 10), ("2", "1", 20)]


@pytest.mark.parametrize(("ends", "count"), [(["12", "21", "23"], 3), (["12", "23"], 4)])
def test_a_graph_without_edgedefault_is_judged_by_its_edges(read, ends, count):
    text = graphml({}, [(*pair, {"seconds": 1}) for pair in ends]).replace(' edgedefault="directed"', "")
    network, account = read("a.graphml", text)
    assert (len(network.roads), "no edgedefault" in account.notes[0]) == (count, True)


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        ("FLOW", ["B", "FT", "TF"]),
        ("flow", ["both", "with", "against"]),
        ("TRAFFIC_FL", ["B", "F", "T"]),
        ("SENS_CIR", [0, 1, -1]),
        ("dir", [0, 1, -1]),
        ("Fahrtrichtung", ["beide", "in Richtung", "gegen Richtung"]),
        ("rule", ["Two way", "One way (Digitizing direction)", "One way (Against digitizing direction)"]),
    ],
)
def test_codes_that_leave_no_doubt_give_directions_under_any_name_and_that_is_said(read, column, codes):
    text = geojson(*(street(n, **{column: code}, unit="ft") for n, code in enumerate(codes, 1)))
    network, account = read("a.geojson", text)
    (note,) = account.notes
    assert (pairs(network), f'"{column}" was read as directions: {codes[0]}=both' in note) == (THREE_WAYS, True)
    assert len(read("a.geojson", text, oneway_column="")[0].roads) == 6


@pytest.mark.parametrize(
    ("columns", "first", "second", "notes"),
    [
        ("seconds,Type", "1,Undirected", "1,Directed", 1),
        ("seconds,undirected", "1,true", "1,false", 0),
        ("seconds,reverse_cost", "1,0.4", "1,-1", 1),
        ("cost_s,reverse_cost_s", "1,1", "1,\\N", 0),
    ],
)
def test_a_table_has_ways_back_where_a_column_says_so(read, columns, first, second, notes):
    network, account = read("a.csv", f"source,target,{columns}\n1,2,{first}\n2,3,{second}\n")
    assert (roads(network), len(account.notes)) == ([("1", "2", 1), ("2", "1", 1), ("2", "3", 1)], notes)


def test_two_streets_between_the_same_junctions_each_keep_their_reverse_cost(read):
    network, _ = read("a.csv", "source,target,cost_s,reverse_cost_s\n1,2,10,12\n2,1,50,3\n")
    assert roads(network) == [("1", "2", 10), ("2", "1", 12), ("2", "1", 50), ("1", "2", 3)]


def test_a_zero_in_one_direction_is_pointed_out_with_a_way_out_that_works(read):
    text = "from,to,ab_seconds,ba_seconds\n1,2,5,5\n2,3,5,0\n"
    (note,) = read("a.csv", text)[1].notes
    assert pairs(read("a.csv", text, codes=note.split('"')[-2])[0]) == ["1>2", "2>1", "2>3"]


def test_a_stray_code_among_directions_is_open_to_the_attacker_alone_until_it_is_explained(read):
    text = "from,to,seconds,direction\n1,2,1,both\n2,3,1,forward\n3,4,1,backward\n4,5,1,tidal\n"
    network, account = read("a.csv", text)
    assert pairs(network) == ["1>2", "2>1", "2>3", "4>3", "4>5", "5>4"]
    assert network.roads["open_to"].tolist() == ["both"] * 4 + ["attacker"] * 2
    assert '--codes "direction:tidal=both"' in account.notes[0]
    network, account = read("a.csv", text, codes="direction:tidal=both")
    assert (len(network.roads), set(network.roads["open_to"]), account.notes) == (6, {"both"}, [])
