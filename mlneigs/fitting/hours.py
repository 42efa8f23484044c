"""Which hours of the week share their times, as far as the drives tell them apart."""

from itertools import pairwise

import numpy as np
from scipy.stats import chi2

from mlneigs.base.arrays import Flags, Floats, Longs

HOURS = 7 * 24
KINDS = {"Mon-Fri": range(5), "Sat-Sun": range(5, 7)}
"""The kinds of day, as the plain table writes them."""
UNSEEN = 0
"""The period of the hours that have too few drives."""

FEWEST_IN_AN_HOUR, _MOST_PERIODS = 5, 6
"""The drives that an hour needs to have data; the periods of a day."""
_CHANCE, _LEAST_STEP = 0.002, 0.04
"""Two periods must differ by more than luck gives this often, and by this part of their times."""
_LONGEST_GAP = 4
"""Hours that are further apart share no period, unless those between them do."""
_KIND = np.arange(HOURS) // 24 >= KINDS["Sat-Sun"].start
_SLOT = 24 * _KIND + np.arange(HOURS) % 24


def periods_of_hours(hours: Longs, slowness: Floats) -> Longs:
    """Return the period of each hour of the week. Each drive has an hour, and the logarithm of how slow it was."""
    slowness = slowness.clip(*np.quantile(slowness, (0.02, 0.98)))
    counts = np.bincount(_SLOT[hours], minlength=48).reshape(2, 24)
    sums = np.bincount(_SLOT[hours], slowness, minlength=48).astype(float).reshape(2, 24)
    means = sums / counts.clip(1)
    variance = ((slowness - means.ravel()[_SLOT[hours]]) ** 2).sum() / max(len(hours) - np.count_nonzero(counts), 1)
    both = (counts >= FEWEST_IN_AN_HOUR).all(axis=0)
    apart = ((means[0] - means[1])[both] ** 2 / (1 / counts[:, both]).sum(axis=0)).sum()
    if not (both.any() and apart > variance * chi2.isf(_CHANCE, both.sum())):
        return np.tile(_day(counts.sum(axis=0), sums.sum(axis=0), variance), 7)
    weekday, weekend = (_day(*kind, variance) for kind in zip(counts, sums, strict=True))
    return np.append(weekday, np.where(weekend == UNSEEN, UNSEEN, weekend + weekday.max()))[_SLOT]


def _day(counts: Longs, sums: Floats, variance: float) -> Longs:
    """Join the neighbours that are most alike, until all the others differ."""
    groups = [[hour] for hour in np.flatnonzero(counts >= FEWEST_IN_AN_HOUR).tolist()]
    while len(groups) > 1:
        drives, total = (np.array([values[group].sum() for group in groups]) for values in (counts, sums))
        step = total / drives - np.roll(total / drives, 1)
        apart = step**2 / (1 / drives + 1 / np.roll(drives, 1))
        apart[np.abs(step) < _LEAST_STEP] = 0
        apart[[(group[0] - groups[at - 1][-1]) % 24 > _LONGEST_GAP for at, group in enumerate(groups)]] = np.inf
        at = int(apart.argmin())
        if len(groups) <= _MOST_PERIODS and apart[at] > variance * chi2.isf(_CHANCE, 1):
            break
        groups[at - 1] += groups[at]
        del groups[at]
    periods = np.full(24, UNSEEN)
    for period, group in enumerate(groups, 1):
        periods[group] = period
    return periods


def unseen_hours(hours: Longs) -> Flags:
    """Mark the hours of the week at which too few drives began on that kind of day."""
    return np.asarray(np.bincount(_SLOT[hours], minlength=48)[_SLOT] < FEWEST_IN_AN_HOUR)


def runs(values: np.ndarray) -> list[tuple[int, int]]:
    """Return the first hour and the end of each run of equal values."""
    return list(pairwise([0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)]))


def hours_in_words(hours: Flags) -> str:
    """Write hours of the week such as "Mon-Fri 07:00-09:00, 16:00-18:00; Sat-Sun 10:00-14:00"."""
    days = {name: hours[24 * day : 24 * day + 24] for name, (day, *_) in KINDS.items()}
    spans = {
        name: ", ".join(f"{begin:02}:00-{end:02}:00" for begin, end in runs(day) if day[begin])
        for name, day in ({"Every day": hours[:24]} if (hours[:24] == hours[-24:]).all() else days).items()
    }
    return "; ".join(f"{name} {words}" for name, words in spans.items() if words)
