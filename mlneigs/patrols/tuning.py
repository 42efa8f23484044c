"""The numbers that steer the searches for patrols. None bears on whether a bound is true, only on how soon it comes.

`benchmarks.against` measures a change to them.
"""

from mlneigs.base.work import SECOND

GAIN = 2e-7
"""A reply must beat the equilibrium by this much. Less would be the LP's own rounding."""


class Pacing:
    """A search has its claim on the work while it gains. Spread routes have a claim of 1, and one trial."""

    trial_work = SECOND // 2
    """What a search may spend without a gain, beyond as much again as it had spent at its last."""
    resting = 0.15
    """Its claim after that. It is not 0, since a search may gain again from what the others find."""
    start_claim = 12
    """Roadblocks give most of the guarantee in a small part of the time, so they go first."""
    lottery_claim, lottery_trials = 4, 6
    """The guarantee matters more than its bound, and rises only at the end of each stage."""
    exact_claim, exact_trials = 2, 2
    """Only the two searches with an exact reply of the police can close a gap, and they gain in leaps."""
    spread_delay = SECOND // 20
    """The others' head start, in which they close a small game. Unlike spread routes, they round no bound up."""


class ReplyTuning:
    """For each side's reply. A beam is the number of labels that are kept at one place."""

    escapes, beam = 16, 6
    """The attacker's narrow search. It finds routes that beat most lotteries, far sooner than the exact one."""
    floor_paths = 8
    """Paths on the legs near which his best route is sought, before all roads are."""
    quick_beam = 16
    """The police's, where a good plan will do."""
    sets_per_beam, work_per_beam = 60, 50_000
    """The police's other limits grow with the beam, so that widening it alone makes the reply exact."""
    starts = 12
    """Of the local search that gives branch and bound a plan to beat. They also give the master several plans."""


class ExactTuning:
    widening = 8
    """Each try of the police's reply has this many times the beam, so all before the last cost little beside it."""
    beams = (4, 32, 256, 2048, 16384, 131072, 1048576)
    bounding_share = 0.25
    """The most work that goes into exact replies which only lower `upper` on the way."""
    lag = 0.3
    """The police lag while their reply gains this part of the distance from `lower` to the restricted game's value."""
    least_lag = 1e-3
    """With less distance than this, the attacker's reply is all that is missing."""
    hasty_work = SECOND // 13
    """For this long both sides reply in every round, lag or not, which is quickest on a small game."""


class LotteryTuning:
    stages = 13
    """By the last, a cell is one tick for an attacker with some minutes to spare."""
    first_cells, growth = 4, 1.5
    """The first stage cuts his spare time into so many cells. Each is this much finer, so it starts near its end."""
    widest = 16
    """Cuts before an exit may be as wide as the stage has cells, up to this. Wider ones take too many units."""
    most_exits = 64
    """Exits that get such cuts. Each costs some searches of the roads."""
    late_width = 64
    """What a junction adds to the width if he can be there before the police. It is above `widest`, so none is used."""
    patience, more_patience = 10, 2
    """Rounds without a gain that end the first stage, and further ones for each later stage, which climbs slower."""
    haste = 0.03
    """What counts as a gain in the first stage. The n-th asks for an n-th of it."""
    ahead, ahead_round = 0.015, 0.3
    """A round in which the police's average is this far ahead of its guarantee counts so little: it may yet rise."""
    ripe, close = 0.009, 0.003
    """A guarantee is proven when the estimate is `ripe` above `lower`, and until it is `close` to the LP's value."""
    settling_share = 0.4
    """What proving may cost during a stage, as a part of the play's own work."""


class PlayTuning:
    answered = 256
    """How many of the other side's strategies a reply takes into account. Fewer make the replies noisy."""
    escapes, beam = 48, 4
    """Many rough replies move an average further than a few good ones."""
    memory = 20
    """Rounds for which an unplayed route is kept, since the police's average moves back and forth."""
    unplayed = 1e-5
    """A strategy with less weight is left out of replies, and with ten times that, out of the master."""


class MixingTuning:
    steps = 40
    """Of regret matching in one mix. It starts from the last mix, so few are needed."""
    memory = 0.93
    """The part of the regrets that is carried from one mix to the next. Old ones are for another table."""
    pace = 0.25
    """How far the average weights move towards each new equilibrium. Slow averages keep replies of use."""
    close = 0.99
    """A new plan must catch this part of what its player's best does, or it would never be played."""
    idle_plans = 15
    """Mixes for which an unplayed plan is kept. The work of a mix grows with the table."""
    unplayed, negligible = 1e-5, 5e-5
    """A weight that counts as none in one mix; and one that hardly moves a bound, but would fill a result's file."""


class FewRoutesTuning:
    first, least, most = 12, 6, 200
    """Numbers of routes. The police's exact reply is quick up to some tens, and grows exponentially beyond."""
    grow, shrink = 1.25, 0.85
    """By which that number changes when the bound has stopped falling, and when a proof is too hard."""
    patience, give_up = 4, 40
    """Rounds without a gain before it grows, and before the search ends."""
    gain = 1e-3
    """A smaller fall of the bound is not worth a proof."""
    roughly = 0.03
    """While routes are being dropped, the police need only come this close to their best."""
    kept, jitter = 0.7, 1.3
    """The heaviest part of the routes is kept at each drop, give or take this factor, so that drops vary."""
    kept_plans, dodged_plans = 150, 60
    """The best plans that outlive a drop, and those that new routes must dodge: the police would turn to them."""
    escapes, beam = 16, 3
    """Both sides' narrow searches. Rounds must be quick, since most changes are for the worse."""
    beams = (32, 256, 2048, 16384)
    proof_work = SECOND
    """A proof widens through these beams until it has cost this much. A smaller set of routes is then quicker."""


class SpreadTuning:
    first_width = (0.6, 0.9)
    """The first routes are spread over this part of the time to spare, since a wide spread is hard to meet."""
    roomy = 0.9
    """That time is this quantile of the exits', so that the roomiest tenth of them can be used."""
    widest, narrowest = 0.95, 0.03
    """Later widths are drawn between these parts of an exit's time to spare."""
    first_narrowest, narrowing = 0.25, 80
    """Narrow spreads fit few tours too well. The least is this part at first, and half of it after so many cuts."""
    levels = 8
    """Of lateness, at which each junction is searched. With one, he could not wait for a unit to leave."""
    toll = 1e-5
    """What any junction may cost a route, so that ties go to short ones."""
    margin, memory = 0.02, 5
    """A new route must beat the lottery by this share, and is dropped after so many idle mixes. Each costs memory."""
    likely = 1e-4
    """New routes dodge only the tours with more weight."""
    cuts, rebuilding = 6, 5
    """A round has at least so many cuts, and so many times the work of building its passes, which it must repay."""
    widenings = 2
    """Between rounds, so many searches for routes may take in new junctions."""
    promising = 0.01
    """The search counts as getting somewhere only if its estimate is within this of `upper`."""
    posts_per_unit = 8
    """Junctions that it suggests as posts. Every post slows the attacker's replies."""
