"""Searches get work in proportion to their shares."""

import pytest

from mlneigs.base import work
from mlneigs.base.scheduler import Scheduler, Stepwise


class Counter(Stepwise):
    share = 1

    def __init__(self, steps, share=1, error=None):
        self.taken, self._steps, self.share, self._error = 0, steps, share, error

    def steps(self):
        for _ in range(self._steps):
            self.taken += 1
            work.add(1000)
            yield
        if self._error:
            raise self._error


def test_work_follows_the_shares():
    major, minor = Counter(1000, share=3), Counter(1000)
    Scheduler([major, minor]).run(1, lambda: major.taken + minor.taken >= 400)
    assert (major.taken, minor.taken) == pytest.approx((300, 100), abs=2)


@pytest.mark.parametrize("threads", [1, 2, 8])
def test_a_search_that_must_wait_runs_once_nothing_else_can(threads):
    first, second = Counter(5), Counter(5, share=0)
    Scheduler([first, second]).run(threads, lambda: False)
    assert first.taken == second.taken == 5


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_in_one_search_ends_them_all(threads):
    with pytest.raises(MemoryError):
        Scheduler([Counter(10**9), Counter(3, error=MemoryError())]).run(threads, lambda: False)
