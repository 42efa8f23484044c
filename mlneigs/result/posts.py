"""Posts: the junctions where units wait, as opposed to those that they drive through."""

from collections import Counter
from collections.abc import Iterable, Sequence

from mlneigs.strategies import Plan, Stay


def posts_of(stays: Sequence[Stay]) -> list[Stay]:
    """Return the stays at which a unit waits, and its last."""
    return [stay for stay in stays[:-1] if stay.t_out > stay.t_in] + list(stays[-1:])


def post_shares(plans: Iterable[Plan]) -> dict[str, float]:
    """Return the probability that some unit waits at each post, highest first."""
    shares: Counter[str] = Counter()
    for plan in plans:
        for junction in sorted({stay.junction for stays in plan.units for stay in posts_of(stays)}):
            shares[junction] += plan.probability  # type: ignore[assignment]
    return dict(shares.most_common())
