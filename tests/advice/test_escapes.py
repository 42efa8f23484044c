"""The plausible escapes, the wary driver, and escapes of the user's own."""

import math
from dataclasses import replace

import pytest
from scipy.stats import norm

from mlneigs import Attacker, InputError, Posts, Ring, Route, Scenario, Unit, evaluate, solve
from mlneigs.advice.escapes import EscapeTuning
from tests.star import posts, star
from tests.test_ring_choice import network_at
from tests.tiny_games import network_of

TWO_WAYS = {"east": (100, 50), "west": (100, 50)}


def likely(network, scenario, post, **options):
    return evaluate(network, scenario, [Posts([post])], **options).advice.likely.share


def long_road():
    """It runs 8 km east and west of the crime, with a junction every 400 m."""
    places = {str(metres): (metres, 0) for metres in range(-8000, 8001, 400)}
    return network_at(places, list(zip(places, list(places)[1:], strict=False)), ["-8000", "8000"])


@pytest.mark.parametrize("drive", [50, 100, 200])
def test_a_post_catches_him_as_often_as_the_varied_drives_bring_the_unit_first(drive):
    spread = (EscapeTuning.his_spread**2 + EscapeTuning.their_spread**2) ** 0.5
    ahead = norm.sf(math.log(drive / 100 / EscapeTuning.his_time), scale=spread)
    assert likely(*star({"out": (100, drive)}), "out") == pytest.approx(ahead, abs=0.03)


def test_the_ring_does_not_decide_what_a_post_catches():
    scenario = Scenario(attacker=Attacker("0"), units=[Unit("2000")], exits=Ring(500))
    shares = {likely(long_road(), replace(scenario, exits=Ring(m)), "400") for m in (500, 1500, 2500)}
    assert len(shares) == 1


def test_he_mostly_keeps_to_the_direction_in_which_he_left():
    scenario = Scenario(attacker=Attacker("0"), units=[Unit("2000")], exits=Ring(2500))
    east, west = (replace(scenario, attacker=Attacker("0", heading=way)) for way in ("east", "west"))
    shares = [likely(long_road(), each, "2000") for each in (west, scenario, east)]
    assert shares == pytest.approx([0.05, 0.5, 0.95], abs=0.04)
    assert "His heading counts for the likely share alone" in " ".join(solve(long_road(), east).warnings)


@pytest.mark.parametrize(("last_road", "wary"), [(5, 0), (60, 1)])
def test_a_wary_driver_turns_off_only_if_he_sees_the_post_from_the_junction_before(last_road, wary):
    roads = [("bank", "fork", 60), ("fork", "gate", last_road), ("gate", "out", 5), ("fork", "out", 5000)]
    scenario = Scenario(attacker=Attacker("bank"), units=[Unit("gate")], exits=["out"])
    advice = evaluate(network_of(roads), scenario, [Posts(["gate"])]).advice
    assert (advice.likely.share, advice.wary) == (1, wary)


@pytest.mark.parametrize(
    "escapes",
    [
        [["west"], ["west"], ["crime", "west"], ["east"]],
        [[("west", 50)], [("west", 70)], [("west", 60)], [("west", 49)]],
        [Route((("crime", 0), ("west", 100)), 0.75), Route((("crime", 0), ("east", 100)), 0.25)],
        lambda network, scenario, rng: rng.permutation([["west"]] * 3 + [["east"]]).tolist(),
    ],
)
def test_own_escapes_decide_the_plan_and_its_share(escapes):
    solution = solve(*star(TWO_WAYS), objective="likely", escapes=escapes)
    assert (posts(solution), solution.advice.likely.share) == ([["west"]], 0.75)
    assert "of the given escapes" in solution.summary()
    assert likely(*star(TWO_WAYS), "west", escapes=escapes) == 0.75


@pytest.mark.parametrize(
    ("escapes", "cause"),
    [
        ([], "at least one route"),
        (["west"], "escape 1"),
        ([["west"], ["north"]], 'escape 2 passes junction "north"'),
        ([["base"]], "he cannot drive to junction 1 of escape 1"),
        ([[("west", -1)]], "a time of escape 1"),
        (lambda *_: None, "at least one route"),
    ],
)
def test_bad_escapes_are_refused(escapes, cause):
    with pytest.raises(InputError, match=cause):
        solve(*star(TWO_WAYS), escapes=escapes)
