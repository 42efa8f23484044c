"""The posts and the seals of a book, against `verify`, enumeration and games that can be checked by hand."""

import math
from dataclasses import replace
from itertools import combinations
from statistics import NormalDist

import pytest

from mlneigs import Attacker, InputError, NoPosts, Posts, Ring, Scenario, Unit, evaluate, verify
from mlneigs.advice.escapes import EscapeTuning
from mlneigs.book.making import make_book
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks
from tests.tiny_games import network_of
from tests.town import town

GRID = Scenario(attacker=Attacker("c2"), units=[Unit("a0")], exits=("a0", "a4", "e0", "e4", "e2"))


def plans_of(network, scenario, *delays, max_posts=8):
    crimes = [str(scenario.attacker.start)]
    return make_book(network, scenario, crimes, delays=delays, max_posts=max_posts, workers=0).pages[0].plans


def manned(network, scenario, posts):
    """Return a scenario with a unit that appears at each post just in time, and what that plan achieves."""
    units = [Unit(post.junction, delay=post.offender_s) for post in posts]
    scenario = replace(scenario, units=units, margin=0, horizon=None)
    return scenario, evaluate(network, scenario, [Posts([post.junction for post in posts])])


def test_on_small_games_a_seal_passes_verify_and_no_fewer_posts_would_do():
    sizes = []
    for seed in range(24):
        network, scenario = tiny_roadblocks(seed)
        scenario = replace(scenario, horizon=None, margin=0, units=[Unit(scenario.units[0].start)])
        routes, delay = BruteForce(network, scenario).routes, (1 + seed % 3) * scenario.tick
        (plan,) = plans_of(network, scenario, delay)
        lawful = network.roads[network.roads["open_to"].isin(["both", "police"])]
        rule, posts = scenario.posts, {*lawful["from"], *lawful["to"]}
        posts = posts - set(rule.not_at) if isinstance(rule, NoPosts) else posts & set(rule or posts)
        stops = [{at for at, tick in route.items() if at in posts and tick >= 1 + seed % 3} for route in routes]
        choices = (chosen for size in range(len(posts) + 1) for chosen in combinations(sorted(posts), size))
        fewest = next(chosen for chosen in choices if all(set(chosen) & own for own in stops)) if all(stops) else ()
        assert (len(plan.seal), plan.guarantee) == (len(fewest), all(stops))
        if plan.seal:
            held, solution = manned(network, scenario, plan.seal)
            assert solution.lower == 1
            assert verify(network, held, solution)
            assert min(post.offender_s for post in plan.seal) >= delay
        sizes.append(len(plan.seal))
    assert {0, 2, 3} <= set(sizes)


@pytest.mark.parametrize(("detection", "guarantee", "words"), [({}, 1, "and no fewer"), ({"primary": 0.6}, 0.6, "60%")])
def test_under_street_rules_a_seal_passes_verify_and_a_second_later_would_be_too_late(detection, guarantee, words):
    scenario = replace(GRID, rules="street", detection=detection, attacker=Attacker("60.0023,25.004"))
    (plan,) = plans_of(town(), scenario, 12)
    held, solution = manned(town(), scenario, plan.seal)
    assert (plan.guarantee, words in plan.verdict) == (guarantee, True)
    assert solution.lower == pytest.approx(guarantee)
    assert verify(town(), held, solution)
    late = [post._replace(offender_s=post.offender_s + 1) for post in plan.seal]
    assert manned(town(), scenario, late)[1].lower == 0


def test_posts_are_ranked_by_what_they_add_and_none_is_behind_him():
    """He is four times as likely to go to the exit that is half as far. A post misses those who are ahead of time."""
    network = network_of([("crime", "gate", 30), ("gate", "near", 30), ("crime", "far", 120)])
    scenario = Scenario(attacker=Attacker("crime"), units=[Unit("far")], exits=("near", "far"), margin=5)
    soon, later, too_late = plans_of(network, scenario, 26, 56, "2m")
    assert [post[2::3] for post in soon.ranked] == [("near", 60), ("far", 120)]
    not_ahead = NormalDist().cdf(math.log(EscapeTuning.his_time) / EscapeTuning.his_spread)
    assert [post.share for post in soon.ranked] == pytest.approx([0.8 * not_ahead, not_ahead], abs=0.04)
    assert ([post.junction for post in later.ranked], later.seal) == (["far"], ())
    assert "He can be out at 1:00" in later.verdict
    assert too_late.estimate == "No post is worth a car."


def test_the_plans_do_not_depend_on_the_units_and_keep_to_the_most_posts():
    others = replace(GRID, units=[Unit("b1", speed=3, delay=50, post="b2"), Unit("e3")], scene=1, reserve=1)
    (plan,) = plans_of(town(), GRID, 15, max_posts=3)
    assert plans_of(town(), others, 15, max_posts=3) == (plan,)
    assert [post.rank for post in plan.ranked] == [1, 2, 3]
    assert plan.ranked[0].words == "Avenue E & Street 2. Watch eastbound on Street 2."


def test_a_place_at_the_edge_of_the_map_has_no_seal_but_still_has_posts():
    scenario = replace(GRID, rules="street", exits=Ring("auto"), attacker=Attacker("a0"))
    (plan,) = plans_of(town(boundary=("a0", "e4", "a4")), scenario, 15)
    assert (plan.seal, plan.out_s) == ((), 0)
    assert plan.ranked


@pytest.mark.parametrize(("delay", "most", "words"), [("soon", 8, 'delay is "soon"'), (60, 0, "the most posts is 0")])
def test_a_bad_option_is_named(delay, most, words):
    with pytest.raises(InputError, match=words):
        plans_of(town(), GRID, delay, max_posts=most)
