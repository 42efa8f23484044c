"""The rules and the advice of roadblocks, as a planner meets them."""

from dataclasses import replace

import pytest

from mlneigs import Attacker, InputError, NoPosts, Scenario, Unit, solve, verify
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks
from tests.star import posts, solved_by_command, star
from tests.tiny_games import network_of
from tests.town import town

THREE_EXITS = dict.fromkeys("abc", (20, 10))


def neck():
    """Two exits, each with a unit at hand, behind one junction that a third unit reaches later."""
    roads = [("crime", "neck", 30), ("neck", "a", 10), ("neck", "b", 10), ("base", "neck", 20, "police")]
    units = [Unit("a"), Unit("b"), Unit("base", name="Van")]
    return network_of(roads), Scenario(attacker=Attacker("crime"), units=units, exits=["a", "b"])


@pytest.mark.parametrize(
    ("prefer", "held", "sentences"),
    [
        ("soonest", ["a", "b", None], ["manned at 0:00. It is proven that no seal closes sooner.", "Not needed: Van."]),
        ("fewest", [None, None, "neck"], ["takes 1 unit", "no seal needs fewer units", "Not needed: Unit 1, Unit 2."]),
        ("tightest", [None, None, "neck"], ["It is proven that no seal leaves him less road."]),
    ],
)
def test_the_preferred_seal_leaves_the_other_units_without_a_post(cli, tmp_path, prefer, held, sentences):
    done, solution = solved_by_command(cli, tmp_path, *neck(), "--prefer", prefer)
    assert (solution.lower, posts(solution)) == (1, [held])
    assert [sentence for sentence in sentences if sentence not in done.out] == []


@pytest.mark.parametrize(
    ("options", "held"),
    [
        (["--not-at", "neck"], ["a", "b", None]),
        (["--posts", "a", "--posts", "b"], ["a", "b", None]),
        (["--posts", "posts.csv"], ["a", "b", None]),
        (["--posts", "a", "--post", "Van=neck"], [None, None, "neck"]),
        (["--post", "3=neck", "--prefer", "soonest"], [None, None, "neck"]),
    ],
)
def test_posts_are_listed_excluded_and_ordered_by_options(cli, tmp_path, monkeypatch, options, held):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "posts.csv").write_text("junction\na\nb\n")
    network, scenario = neck()
    _, solution = solved_by_command(cli, tmp_path, network, scenario, "--prefer", "fewest", *options)
    assert (solution.lower, posts(solution)) == (1, [held])
    assert verify(network, solution.scenario, solution)


def test_no_post_stands_on_an_excluded_class_or_street():
    network = town(extra=[("c0", "out", 59.999, 25.004)])
    scenario = Scenario(attacker=Attacker("c4"), units=[Unit("c1")], exits=["out"])

    def post(*not_on):
        solution = solve(network, replace(scenario, posts=NoPosts(not_on)))
        return solution.lower, posts(solution)

    assert post("motorway") == (1, [["c0"]])
    assert post("primary") == post("street 0") == (1, [["out"]])
    with pytest.raises(InputError, match='Did you mean "primary"'):
        post("primry")


def test_a_unit_under_orders_holds_its_post_in_every_plan():
    solution = solve(*star(THREE_EXITS, [Unit("base", post="a"), Unit("base")]))
    assert solution.lower == pytest.approx(0.5)
    assert sorted(posts(solution)) == [["a", "b"], ["a", "c"]]


@pytest.mark.parametrize(
    ("order", "message"), [("Vn=a", 'Did you mean "Van"'), ("4=a", "a unit's name or number"), ("1=b", "no road to")]
)
def test_an_order_that_cannot_be_followed_is_refused(cli, tmp_path, order, message):
    solved_by_command(cli, tmp_path, *neck())
    done = cli("solve", tmp_path / "case.toml", "--network", tmp_path / "roads.csv", "--no-db", "--post", order)
    assert (done.status, message in done.err) == (2, True)


@pytest.mark.parametrize("horizon", [None, 100])
@pytest.mark.parametrize(("factor", "lower"), [(None, 1), (0.5, 0.5), (1, 0)])
def test_driving_the_wrong_way_opens_a_road_at_its_factor(cli, tmp_path, horizon, factor, lower):
    roads = [("crime", "a", 20), ("b", "crime", 10, "attacker"), ("base", "a", 15), ("base", "b", 15)]
    scenario = Scenario(attacker=Attacker("crime"), units=[Unit("base")], exits=["a", "b"], horizon=horizon)
    network = network_of(roads)
    _, solution = solved_by_command(cli, tmp_path, network, scenario, *(["--wrong-way", factor] if factor else []))
    assert solution.lower == pytest.approx(lower)
    assert solution.to_dict()["format"] == (1 if horizon and not factor else 2)


@pytest.mark.parametrize(("most", "lower"), [(1, 0), (2, 1 / 2), (3, 2 / 3), (9, 2 / 3)])
def test_a_short_lottery_states_its_own_guarantee(cli, tmp_path, most, lower):
    game = star(THREE_EXITS, 2)
    done, solution = solved_by_command(cli, tmp_path, *game, "--max-plans", most)
    assert (len(solution.plans), solution.lower, solution.upper) == pytest.approx((min(most, 3), lower, 2 / 3))
    assert ("66.6%." in done.out.partition("Plan 1")[2]) == (most < 3)
    assert (solution.status == "optimal") == (most >= 3)
    BruteForce(*game).assert_proven(solution)


def test_the_summary_says_how_much_sooner_or_how_many_more_units_would_seal():
    solution = solve(*star({"a": (20, 5), "b": (20, 17)}, [Unit("base", delay=10)] * 2, posts=["a", "b"]))
    assert solution.lower == 0
    assert "certain if every unit were 7 s sooner, or if 1 more unit stood by 0:15 at junction b." in solution.summary()


def test_each_way_to_a_seal_that_is_named_is_one():
    sooner = more = 0
    for seed in range(600, 640):
        network, scenario = tiny_roadblocks(seed)
        scenario = replace(scenario, margin=2 * scenario.tick)
        if (shortfall := solve(network, scenario, threads=1).advice.shortfall) is None:
            continue
        if shortfall.posts:
            units = [replace(unit, delay=unit.delay + scenario.margin) for unit in scenario.units]
            units += [Unit(post, delay=shortfall.ready_s, post=post) for post in shortfall.posts]
            more += 1
            assert BruteForce(network, replace(scenario, units=units, margin=0)).seals(), seed
        if shortfall.sooner_s:
            truth, ticks = BruteForce(network, scenario), round(shortfall.sooner_s / scenario.tick)
            sooner += 1
            early = ([held and (held[0], held[1] - ticks) for held in plan] for plan in truth.plans())
            assert any(all(truth.catches(plan)) for plan in early), seed
    assert min(sooner, more) >= 3


def test_of_the_routes_that_are_caught_least_the_soonest_is_named():
    solution = solve(*star({"a": (50, 90), "b": (20, 90), "c": (30, 90)}))
    assert solution.best_route.stops[-1] == ("b", 20)
