"""The values of the named queries on a run that can be checked by hand, and ad hoc Cypher."""

import math
import re

import pytest
from pytest import approx  # noqa: PT013

from mlneigs import InputError
from mlneigs.store.queries import named_queries, typed_parameters
from tests.store.games import census, rows, town, town_run

WEST = "=West <b>Road</b>"
EAST, HIGH = "East Road", "High Street"
ANSWERS = [
    (
        "lottery",
        {},
        [(1, 0.75, ["east", None], [[EAST], None], [20, None]), (2, 0.25, ["007", None], [[WEST], None], [20, None])],
    ),
    *(
        (
            "timetable",
            {"unit": unit},
            [
                (1, 0.75, "Car A", 0, "base", 0, 0, [], 0, 0),
                (1, 0.75, "Car A", 1, "east", 2, 4, [EAST], 20, 40),
                (2, 0.25, "Car A", 0, "base", 0, 0, [], 0, 0),
                (2, 0.25, "Car A", 1, "007", 2, 6, [WEST], 20, 60),
            ],
        )
        for unit in (1, "Car A")
    ),
    ("timetable", {"unit": "Late"}, []),
    ("who-covers", {"junction": "east", "t": 4}, [(1, 0.75, "Car A", 2, 4, [EAST], 20, 40)]),
    ("who-covers", {"junction": "east", "t": 5}, []),
    ("who_covers", {"junction": "007", "t": "2"}, [(2, 0.25, "Car A", 2, 6, [WEST], 20, 60)]),
    (
        "coverage",
        {},
        [
            ("east", 0.75, 2.25, 2, 4, [EAST], 22.5, 20, 40),
            ("007", 0.25, 1.25, 2, 6, [WEST], 12.5, 20, 60),
            ("base", 1, 1, 0, 0, [], 10, 0, 0),
        ],
    ),
    (
        "posts",
        {},
        [("east", 0.75, [EAST], approx(60.102), 24.9, 20, 20), ("007", 0.25, [WEST], approx(60.103), 24.9, 20, 20)],
    ),
    ("routes", {}, [(0, 0.4, 0.375, 1, "east", 3, [EAST], 30), (1, 0.6, 0.25, 1, "007", 4, [WEST], 40)]),
    (
        "weakest-routes",
        {"limit": 2},
        [
            (None, 0, "east", 5, ["1", "2", "east"], [HIGH, EAST], 50),
            (1, 0.25, "007", 4, ["1", "2", "007"], [HIGH, WEST], 40),
        ],
    ),
    (
        "states-by-color",
        {"color": 0},
        [
            (0, "1", 0, 0, 0, [0, 1], [HIGH], 0),
            (0, "2", 1, 0, 0, [0], [WEST, EAST, HIGH], 10),
            (0, "east", 3, 0.75, approx(math.log(4)), [0], [EAST], 30),
        ],
    ),
    (
        "exits",
        {},
        [("007", 0.6, 0.25, [WEST], 40, approx(60.103), 24.9), ("east", 0.4, 0.75, [EAST], 30, approx(60.102), 24.9)],
    ),
    (
        "compare-runs",
        {},
        [
            ("lower", None, 0, 0, 0, []),
            ("upper", None, 0.6, 0.6, 0, []),
            ("post", "007", 0.5, 0.25, -0.25, [WEST]),
            ("post", "east", 0.5, 0.75, 0.25, [EAST]),
        ],
    ),
    ("closed-roads", {}, [("town", "far", "farther", None, 50)]),
    *(
        (
            "junctions-near",
            {"lat": 60.1022, "lon": 24.9, **limits},
            [("east", 22.3, [EAST], approx(60.102), 24.9, "town"), ("007", 89.1, [WEST], approx(60.103), 24.9, "town")],
        )
        for limits in ({"within": 100}, {"limit": 2, "network": "town"})
    ),
]


def test_named_queries_give_their_values_for_the_latest_run(store):
    earlier = store.save(town_run(east=0.5))
    store.save(town_run())
    store.query("MATCH (:Junction {id: 'far'})-[r:ROAD]->() SET r.closed = true", write=True)
    store.query("MATCH (run:Run) SET run.tick = 10.0", write=True)
    for name, parameters, expected in ANSWERS:
        assert rows(store.query(name, parameters)) == expected, name
    assert store.query("states-by-color")["color"].tolist() == [0, 0, 0, 1, 1, 1]
    assert store.query("lottery", {"run": earlier.run[:8]})["probability"].tolist() == [0.5, 0.5]


def test_named_queries_know_a_post_that_is_held_for_good(store):
    store.save(town_run())
    store.query(
        """MATCH (run:Run)-->(:Plan)-[stay:STAYS]->({id: 'east'}) REMOVE stay.t_out, run.horizon, run.last_tick""",
        write=True,
    )
    assert rows(store.query("who-covers", {"junction": "east", "t": 99})) == [
        (1, 0.75, "Car A", 2, None, [EAST], 2, None)
    ]
    assert rows(store.query("coverage"))[0] == ("east", 0.75, math.inf, 2, None, [EAST], math.inf, 2, None)
    assert store.query("posts")["probability"].tolist() == [0.75, 0.25]
    assert store.query("exits")["guarded"].tolist() == [0.25, 0.75]


def test_junctions_near_a_point_are_those_of_the_current_networks(store):
    store.save(town_run())
    store.save_network(town(far=60), "town", replace=True)
    store.save_network(town(), "twin")
    near = {"lat": 60.1, "lon": 24.9, "within": 1}
    assert store.query("junctions-near", near)["network"].tolist() == ["town", "twin"]
    assert store.query("junctions-near", near | {"network": "twin"})["network"].tolist() == ["twin"]


@pytest.mark.parametrize("query", named_queries(), ids=lambda query: query.name)
def test_every_named_query_declares_its_summary_and_parameters(query):
    body = re.sub(r"//.*", "", query.cypher)
    assert set(re.findall(r"\$(\w+)", body)) == {parameter.name for parameter in query.parameters}
    assert query.summary.endswith(".")


@pytest.mark.parametrize(
    ("query", "parameters", "message"),
    [
        ("lotery", {}, 'Did you mean "lottery"'),
        ("lottery", {"rum": "x"}, 'no parameter "rum". Did you mean "run"'),
        ("lottery", {"run": "zzz"}, 'no stored run "zzz"'),
        ("who-covers", {"t": 1}, "--param junction=VALUE"),
        ("who-covers", {"junction": "1", "t": "soon"}, 't is "soon". Give a whole number'),
        ("junctions-near", {"lat": 60, "lon": 24, "network": "nowhere"}, 'no stored network "nowhere"'),
        ("junctions-near", {"lat": 160, "lon": 24}, "invalid coordinate"),
        ("", {}, "empty"),
        ("MATCH (n RETURN n", {}, "refused the query: Invalid input"),
        ("RETURN $x", {}, "--param NAME=VALUE"),
        ("RETURN 1 / 0", {}, "by zero"),
        ("RETURN $x", {"x": 2**70}, "cannot be sent"),
        ("RETURN $x", {"x": "\udc80"}, "cannot be sent|not valid Unicode"),
    ],
)
def test_a_bad_query_is_an_input_error(store, query, parameters, message):
    with pytest.raises(InputError, match=message):
        store.query(query, parameters)


def test_a_query_changes_nothing_unless_asked(store, database):
    store.save(town_run())
    before = census(database)
    for cypher in (
        "MATCH (n) DETACH DELETE n",
        "MATCH (p:Plan) CALL (p) { DETACH DELETE p } IN TRANSACTIONS",
        "CREATE INDEX mine FOR (n:Mine) ON (n.x)",
        "CALL db.createLabel('Mine')",
    ):
        with pytest.raises(InputError, match="--write"):
            store.query(cypher)
    assert census(database) == before


def test_graph_values_come_back_as_plain_ones(store):
    created = "CREATE p = (a {n: 1})-[r:R {n: 2}]->({n: 3}) RETURN a, r, p, date('2020-01-02'), point({x: 1, y: 2})"
    assert rows(store.query(created, write=True)) == [
        ({"n": 1}, {"n": 2}, [{"n": 1}, {"n": 2}, {"n": 3}], "2020-01-02", [1, 2])
    ]


@pytest.mark.parametrize(
    ("cypher", "text", "value"),
    [
        ("RETURN $x", "13", 13),
        ("RETURN $x", "007", "007"),
        ("RETURN $x", '"13"', "13"),
        ("RETURN $x", "true", True),
        ("MATCH (j {id: $x}) RETURN j", "13", "13"),
        ("MATCH (s) WHERE s.run = $x RETURN s", "1e5", "1e5"),
        ("MATCH (j) WHERE j.id IN $x RETURN j", "[1, 2]", ["1", "2"]),
    ],
)
def test_a_typed_parameter_is_json_unless_it_is_an_id(cypher, text, value):
    assert typed_parameters(cypher, {"x": text}) == {"x": value}


def test_the_servers_warnings_are_shown_for_ad_hoc_cypher_only(cli, store):
    store.save(town_run())
    finished = cli("query", "MATCH (j:Juncton)-[r:ROAD]->() RETURN r.secnds", "--format", "json")
    assert (finished.status, finished.out) == (0, "[]\n")
    assert re.findall(r'(?m)^Warning: .*`(\w+)`.* Did you mean "(\w+)"', finished.err) == [
        ("Juncton", "Junction"),
        ("secnds", "seconds"),
    ]
    assert "NO_SUCH" in store.query("MATCH ()-[r:NO_SUCH]->() RETURN r").attrs["warnings"][0]
    assert cli("query", "MATCH (j:Junction) RETURN j.id").err == cli("query", "busiest-posts").err == ""


def test_explain_and_profile_print_the_plan(cli, store):
    explained = cli("query", "EXPLAIN CREATE (n:Mark) RETURN n AS marked", "--write")
    assert ("+Create" in explained.out, explained.out.startswith("marked")) == (True, False)
    assert store.query("MATCH (n:Mark) RETURN n").empty
    profiled = cli("query", profile := "PROFILE RETURN 7 AS seven").out
    assert (profiled.split()[:3], "DB Hits" in profiled) == (["seven", "-----", "7"], True)
    as_csv = cli("query", profile, "--format", "csv")
    assert (as_csv.out, "DB Hits" in as_csv.err) == ("seven\n7\n", True)
    assert "DB Hits" in store.query(profile).attrs["plan"]
