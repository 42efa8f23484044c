"""The numbers that steer the searches for roadblocks. None bears on whether a bound is true, only on how soon it comes.

`benchmarks.against` measures a change to them.
"""

from mlneigs.base.arrays import NEVER
from mlneigs.base.work import SECOND

GAIN = 1e-7
"""A reply must beat the equilibrium by this much. Less would be the LP's own rounding."""


class Shares:
    """Each search's claim on the work. Cuts run alone at first, because the others start from what they find."""

    cuts = 0.5
    """The least for cuts. While they gain, they have up to 1 more."""
    legs = 1.0
    """It raises `lower` most for its work once cuts have settled."""
    bound = 2.0
    """It closes most games, and its posts lead the search on legs to better lotteries."""
    oracle = 0.4
    """Slow on a city, but the only search that can close every gap."""


class CutTuning:
    least_chance = 0.1
    """A post that notices him less often is held no more often for it."""
    most_wariness = 64.0
    """A post that misses him half the time then costs as much as this many others."""
    settling = 12
    """Rounds after which the prices hardly move. Later rounds shake them, to reach other cuts."""
    quick = 4
    """Rounds that rank one ring or one set of orders against another. Most of a cut's gain comes in these."""
    least_step = 0.2
    """Prices move by 1 over the root of the round, so that they settle; but by at least this, to undo shakes."""
    cheapest = 1e-4
    """No unit's price falls under this part of the highest, so that its posts keep a whole-number capacity."""
    sharpness = 6.0
    """A post goes to its able units in proportion to 1 over this power of their prices: mostly to the cheapest."""
    shake = 0.1
    """The deviation of a shake. It swaps posts that are about as good, and keeps the cut's outline."""
    delay = 0.05
    """A shake may expect him later by this part of his time to the nearest post, since posts make him go round."""
    comfort = 0.02
    """How much dearer a drive with no time to spare makes a junction. It only breaks ties."""
    on_roads = 20
    """Rounds of a cycle on all roads, which find new posts."""
    on_legs = 120
    """Rounds of a cycle on the legs between those posts, which recombine them at a small part of the cost."""
    cycles = 20
    """After these, the cores are of more use to the other searches."""
    most_posts = 400
    """Of the best cuts' posts, this many get legs. Each costs a search, and the legs grow as the square."""
    comfortable_s = 30
    """In sharing out a cut, a unit with less time to spare than this counts as further away."""
    hurry = 3
    """By this many seconds for each that it lacks, so that a safe arrival beats a somewhat shorter drive."""


class OracleTuning:
    starts = 4
    """Plans from which the police's local search begins. Several new plans for one solve of the LP save rounds."""
    tie_breakers = 150
    """Of equal replies the police take the one that also catches most of this many other routes, which may return."""
    detours = 30
    """Routes of one quick reply. They share two searches of the roads, so each costs little."""
    detour_margin = 0.1
    """Tolls count a plan as often as he meets it, so routes that seem this much too dear are tried too."""
    hastes = (0.02, 0.1, 0.3)
    """What driving time costs a detour, drawn anew each round. Low values find gaps, and high ones plain routes."""
    escapes = 8
    """Routes of one exact reply. The search goes on for each, so more would slow the proof."""
    beams = (4, 32, NEVER)
    """His search widens through these. Against many plans it can take seconds, and a narrow one mostly suffices."""
    cuts, cut_plans = 40, 6
    """On legs, the police try to hold so many random cuts, and so many of the best plans enter the LP."""
    exact_share = 1 / 3
    """The most of its work that goes into exact replies of the police while the attacker still has new routes."""
    first_legs_work = SECOND // 2
    """The work on the first choice of posts. It doubles with each choice, as the posts offered get better."""


class BoundTuning:
    detours = 40
    """Routes of one step, as for the oracle. Its LP is sparser, and can take more."""
    hastes = (0.01, 0.1, 0.3, 1.0)
    """As for the oracle, but as parts of the bound. Fast routes pass posts before they are manned."""
    lag = 0.05
    """No routes are added while the best posts beat the LP by this part, since they would dodge the wrong posts."""
    escapes = 20
    """Routes of his exact reply, which finds those that detours miss: they pay early, to pass later posts in time."""
    levels = 6
    """Cuts that are read off one lottery."""
    nearly = 0.3
    """None are read off while some route pays less than this part of the LP's value."""
    patience = 12
    """Steps in a row without a new post or route that end the search. Detours are random, so one proves little."""


class SealTuning:
    patience = 24
    """Rounds of cuts without a better seal, after which the exact search takes over."""
    quick = 8
    """Rounds in which a cut must seal, for each step of a bisection."""
    hopeless = 0.7
    """A cut that guarantees less after `CutTuning.quick` rounds is seldom repriced into a seal."""
    first_pressure = 0.05
    """What is preferred starts at this part of a unit's price, so that the first cuts can be held."""
    press, ease, most_pressure = 2.0, 0.8, 30
    """It rises fast while cuts can be held and falls slowly while not, so that most rounds are spent at the edge."""
    detours = 40
    """Routes that the exact search learns from each plan that fails. A MILP costs far more than they do."""
    haste = 0.1
    """What driving time costs those routes. Fast ones leave few posts in time, and so rule out most plans."""
    paths = 200
    """Paths to junctions inside, which it learns from each seal when the tightest is sought."""
    most_routes = 1500
    """With more, the MILP no longer ends within the time for seals."""


class PolishTuning:
    """For what is done to a lottery once its guarantee is fixed."""

    work = SECOND // 2
    """For the search for time to spare, which only chooses among equals. Unlike a time, it gives repeatable results."""
    detours = 3
    """Routes for each post by which it is tried whether the guarantee needs it."""
    weakest_routes = 60
    """Routes against each plan by which free units are posted: a few for each gap that it leaves."""
    steepness = 8
    """A route then weighs exp(-steepness * how often it is caught), so the weakest come first."""
