"""Searches get work in proportion to their shares."""

import pytest

from mlneigs.base.turns import Turn, take_turns


class Counter:
    def __init__(self, steps, error=None):
        self.work, self._steps, self._error = 0, steps, error

    def steps(self):
        for _ in range(self._steps):
            self.work += 1000
            yield
        if self._error:
            raise self._error


def test_work_follows_the_shares():
    major, minor = Counter(1000), Counter(1000)
    take_turns([Turn(major, lambda: 3), Turn(minor, lambda: 1)], 1, lambda: major.work + minor.work >= 400_000)
    assert (major.work, minor.work) == pytest.approx((300_000, 100_000), abs=2000)


@pytest.mark.parametrize("threads", [1, 2, 8])
def test_a_search_that_must_wait_runs_once_nothing_else_can(threads):
    first, second = Counter(5), Counter(5)
    take_turns([Turn(first, lambda: 1), Turn(second, lambda: 0)], threads, lambda: False)
    assert first.work == second.work == 5000


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_in_one_search_ends_them_all(threads):
    turns = [Turn(Counter(10**9), lambda: 1), Turn(Counter(3, MemoryError()), lambda: 1)]
    with pytest.raises(MemoryError):
        take_turns(turns, threads, lambda: False)
