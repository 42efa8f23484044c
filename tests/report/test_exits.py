"""Letters and pins of exits."""

from dataclasses import replace

from mlneigs.report.marks import run_exits
from tests.report import town


def test_a_few_exits_are_all_pinned_in_the_order_of_the_scenario():
    solution = town.solution(scenario=replace(town.scenario(), exits=("far", "west")))
    assert run_exits(solution) == [("far", "A", True, False), ("west", "B", True, False)]


def test_of_many_exits_the_weakest_and_the_posts_are_pinned_and_each_has_its_own_letters():
    many = (*map(str, range(30)), "corner", "far", "west")
    exits = run_exits(town.solution(scenario=replace(town.scenario(), exits=many)))
    assert [exit_.junction for exit_ in exits if exit_.is_pinned] == ["west", "far", "corner"]
    assert [exit_.letter for exit_ in exits[24:28]] == ["Y", "Z", "AA", "AB"]
    assert sorted(exit_.junction for exit_ in exits) == sorted(many)
