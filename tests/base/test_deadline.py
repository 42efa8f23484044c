"""Kernels see the deadline, and Ctrl-C brings it forward."""

import math
import signal

import numba
import pytest

from mlneigs.base import work
from mlneigs.base.compiled import charge, is_due
from mlneigs.base.deadline import run_until


@numba.njit(nogil=True)
def spin(alarm):
    while not is_due(alarm):
        charge(alarm, 1000)


def spin_until_over(deadline):
    spin(deadline.alarm)
    return deadline.expired, deadline.interrupted


def test_a_kernel_stops_at_the_time_limit():
    assert run_until(0.05, spin_until_over) == (True, False)


def test_a_kernel_stops_after_just_the_work_that_is_allowed():
    def spin_twice(deadline):
        before = work.done()
        spin(deadline.within(0.25).alarm)
        return work.done() - before, deadline.expired, spin_until_over(deadline), work.done() - before

    assert run_until(2, spin_twice, counts_work=True) == (work.SECOND // 4, False, (True, False), 2 * work.SECOND)


def test_a_kernel_stops_at_ctrl_c_and_the_work_is_returned(request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job would pass on "ignore".
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))

    def interrupted(deadline):
        spin(deadline.within(0.05).alarm)
        signal.raise_signal(signal.SIGINT)
        return spin_until_over(deadline)

    assert run_until(math.inf, interrupted) == (True, True)


def test_an_error_in_the_work_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run_until(1, lambda _: 1 / 0)
