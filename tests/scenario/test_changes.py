import pytest

from mlneigs import Attacker, InputError, RoadChange, Scenario, Unit
from mlneigs.scenario.driven import changed_network
from tests.town import town


def apply_changes(network, changes):
    return changed_network(
        network, Scenario(attacker=Attacker("c2"), units=[Unit("a1")], exits=["a0"], changes=changes)
    )


def roads_after(*changes):
    return apply_changes(town(), changes).roads.set_index(["from", "to"])


def test_factors_multiply_and_selectors_narrow():
    seconds = roads_after(
        RoadChange(factor=2), RoadChange(factor=1.5, road_class="Primary"), RoadChange(seconds=7, road=("a0", "b0"))
    )["seconds"]
    assert [seconds["a0", "a1"], seconds["b0", "a0"], seconds["a0", "b0"]] == [30, 20, 7]


@pytest.mark.parametrize(
    ("change", "count"),
    [({"street": "Avenue C"}, 8), ({"road": ("a0", "a1")}, 1), ({"road": ("a0", "a1"), "both_ways": True}, 2)],
)
def test_closing_takes_just_the_roads_named(change, count):
    assert roads_after(RoadChange(closed=True, **change))["closed"].sum() == count


def test_the_network_itself_is_untouched_and_lends_its_fingerprint():
    network = town()
    changed = apply_changes(network, [RoadChange(factor=2, closed=True)])
    assert (network.roads["seconds"] == 10).all()
    assert not network.roads["closed"].any()
    assert changed.fingerprint == town().fingerprint


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        ({"street": "Avenu C"}, 'Did you mean "Avenue C"'),
        ({"road_class": "primry"}, 'Did you mean "primary"'),
        ({"road": ("a0", "e4")}, 'from "a0" to "e4", which is not in'),
        ({"street": "Avenue C", "road_class": "residential"}, "at once"),
    ],
)
def test_a_change_that_matches_no_road_is_refused(selector, message):
    with pytest.raises(InputError, match=message):
        roads_after(RoadChange(closed=True, **selector))
