"""Which plans are at which junction when."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Floats, Longs, Words
from mlneigs.strategies import Plan, Route
from mlneigs.verification.rules import Rules


class Guards(NamedTuple):
    """Junction `j` has spells `first[j]` to `first[j + 1]`. They begin at tick 0, each lasting until the next."""

    first: Longs
    begins: Longs
    present: Words
    """A row of bits for each spell: the plans with a unit there."""
    probability: Floats

    @classmethod
    def of(cls, rules: Rules, plans: Sequence[Plan]) -> "Guards":
        changes: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int, {0: 0}))
        for number, plan in enumerate(plans):
            for junction, t_in, t_out in _disjoint_stays(plan, rules.roadblocks):
                changes[junction][t_in] ^= 1 << number
                changes[junction][t_out + 1] ^= 1 << number
        size, first, begins, rows = 8 * (len(plans) // 64 + 1), [0], [], bytearray()
        for junction in rules.ids:
            present = 0
            for tick, change in sorted(changes.get(junction, {0: 0}).items()):
                present ^= change
                begins.append(tick)
                rows += present.to_bytes(size, "little")
            first.append(len(begins))
        words = np.frombuffer(rows, dtype="<u8").reshape(len(begins), -1)
        probability = np.array([plan.probability for plan in plans], dtype=float)
        return cls(np.array(first, dtype=np.int64), np.array(begins, dtype=np.int64), words, probability)

    def caught(self, rules: Rules, route: Route) -> float:
        """Return the probability that a legal route is caught, taking a spread one without delay."""
        met = np.zeros_like(self.present[0])
        for junction, tick in route.stops:
            begin, end = self.first[rules.numbers[junction] :][:2]
            met |= self.present[begin + self.begins[begin:end].searchsorted(tick, side="right") - 1]
        bits = np.unpackbits(met.view(np.uint8), count=len(self.probability), bitorder="little")
        return float(bits @ self.probability)


def _disjoint_stays(plan: Plan, posts_only: bool) -> list[tuple[str, int, int]]:
    """Join the stays that overlap, since two units of one plan at one junction count once."""
    joined: list[tuple[str, int, int]] = []
    for junction, t_in, t_out in sorted(stay for stays in plan.units for stay in (stays[-1:] if posts_only else stays)):
        if joined and joined[-1][0] == junction and t_in <= joined[-1][2] + 1:
            joined[-1] = (junction, joined[-1][1], max(t_out, joined[-1][2]))
        else:
            joined.append((junction, t_in, t_out))
    return joined
