"""The police's reply from among the plans that hold as much of one cut as they can.

The local search stops the known routes wherever it can, and leaves gaps all round. These plans leave only a few posts
of a cut open, so they also stop the routes that he has not tried yet, and a double oracle needs far fewer of them.
"""

from collections.abc import Sequence

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import Floats, Ints
from mlneigs.base.assignment import linear_sum_assignment
from mlneigs.game import Manning
from mlneigs.roadblocks.route_index import RouteIndex
from mlneigs.roadblocks.tuning import GAIN


def cut_plans(manning: Manning, cuts: Sequence[Ints], routes: RouteIndex, weights: Floats) -> Ints:
    """Return for each cut the plan whose posts on it catch the most weight. Orders that were given stand."""
    gains = np.pad(routes.gains(weights), ((0, 1), (0, 0)))  # The last row is for junctions on none of the routes.
    return np.array([_holding(manning, posts, gains[routes.site_of[posts]]) for posts in cuts])


def _holding(manning: Manning, posts: Ints, gains: Floats) -> Ints:
    """Units to spare take the posts that no known route passes, as far as the reserve allows."""
    plan, is_able = manning.ordered.copy(), manning.able(posts, manning.course.earliest[posts])
    gains = (gains + GAIN * is_able) * (manning.movable | (plan == posts[:, None]))
    held, units = linear_sum_assignment(-gains)
    gained = gains[held, units] * manning.movable[units]
    sent = np.argsort(-gained, kind="stable")[: min(np.count_nonzero(gained), manning.most)]
    plan[units[sent]] = posts[held[sent]]
    work.add(50_000 + 20 * gains.size)
    return plan
