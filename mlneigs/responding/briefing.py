"""From a solution to the orders of any of its plans: each post, by when it must be manned, and the traffic to watch."""

import re
from functools import cached_property

from mlneigs.base.errors import InputError
from mlneigs.base.wording import NEGLIGIBLE, counted, distance, percent
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.network import Network
from mlneigs.network.landmarks import Landmarks
from mlneigs.responding.deadlines import PostDeadline, post_deadlines
from mlneigs.responding.orders import ROADS_CHANGED, Order, Orders
from mlneigs.responding.timeline import ReplanDetails, Timeline
from mlneigs.responding.ways import Ways
from mlneigs.result.model import Result
from mlneigs.result.posts import posts_of
from mlneigs.result.summary import caveats, guarantee, likely
from mlneigs.scenario.profiles import clock_words
from mlneigs.strategies import Plan, Stay

_SUPPOSITIONS = ("--unit", "--unit-speed", "--delay", "--attacker-speed", "--traffic")
"""Over a scenario file, these options suppose other facts than it states."""


def orders_of(solution: Result, plan: int, network: Network | None = None) -> Orders:
    """Return the orders of the plan at index `plan`. A solution that was read back needs its network."""
    return Briefing(solution, network).orders(plan)


def place_notes(solution: Result, network: Network) -> list[str]:
    """Return how the place of the crime or the sighting was understood, with names for its junctions."""
    landmarks = Landmarks.of(network)

    def named(match: re.Match[str]) -> str:
        return landmarks.place(match[1]) if match[1] in network.junctions.index else match[0]

    subject = "The sighting" if ReplanDetails.of(solution) else "The crime"
    notes = [note for note in solution.notes if note.startswith(subject)][:1]  # Each later ring repeats it.
    plain = re.compile(r'The \w+ is at "[^"]*": junction \S+( one of the .* crossing\.)?')  # The header says as much.
    told = (re.sub(r"junction (\S*[^\s.,;])", named, note) for note in notes if not plain.fullmatch(note))
    return [re.sub(r"(read as (.+)): \2\.$", r"\1.", note) for note in told]


class Briefing:
    """What the orders of all plans of one solution share."""

    def __init__(self, solution: Result, network: Network | None = None) -> None:
        if (network := network or solution.network) is None:
            raise InputError(f"Run {solution.run} was read back without its roads. Give its network too.")
        self._solution, self._scenario, self._network = solution, solution.scenario, network
        self._landmarks, self._ways = Landmarks.of(network), Ways(network, solution.scenario)
        self._replanned, self._timeline = ReplanDetails.of(solution), Timeline.of(solution, network)

    def orders(self, index: int) -> Orders:
        solution, plan = self._solution, self._solution.plans[index]
        promise = [guarantee(solution), likely(solution), *caveats(solution)]
        if self._scenario.is_roadblocks:
            orders = self._roadblocks(plan)
        else:
            orders = self._patrols(plan)
            if solution.lower > NEGLIGIBLE:
                promise.append("Patrols also guard where they drive, so that holds on the routes of dispatch --turns.")
        idle = [self._scenario.unit_name(unit) for unit, stays in enumerate(plan.units) if not stays]
        released = [name for name in idle if self._replanned and name in self._replanned.posts]
        changes = sum(bool(order.changed) for order in orders) + len(released)
        return Orders(
            run=solution.run,
            plan=index + 1,
            lower=float(solution.lower),
            header=tuple(filter(None, (self._draw(index), self._crime(), self._sighting(changes), *promise))),
            orders=tuple(orders),
            unposted=tuple(name for name in idle if name not in released),
            released=tuple(released),
            warnings=(
                *[ROADS_CHANGED] * self._network.has_changed_since(solution.source),
                *self._what_if(),
                *solution.warnings,
            ),
        )

    def _roadblocks(self, plan: Plan) -> list[Order]:
        fragility = self._solution.advice.fragility
        free_ticks = round((fragility.free_lateness_s or 0) / self._scenario.tick) if fragility else 0
        found = post_deadlines(self._game, plan, free_ticks, self._landmarks.crossing)
        return [self._held(unit, plan.units[unit][-1], deadline) for unit, deadline in found.items()]

    def _held(self, unit: int, post: Stay, deadline: PostDeadline) -> Order:
        order = self._order(unit, post, deadline.needed)
        crossing = self._landmarks.crossing(post.junction)
        return order._replace(
            watch=self._ways.traffic(deadline.approaches),
            changed=self._replanned.posts.get(order.unit) not in crossing if self._replanned else None,
            watch_only=self._landmarks.is_on_motorway(post.junction),
        )

    def _patrols(self, plan: Plan) -> list[Order]:
        orders = []
        for unit, stays in enumerate(plan.units):
            for stay in posts_of(stays):
                until = self._timeline.seconds(stay.t_out)
                order = self._order(unit, stay, stay.t_in)
                orders.append(order._replace(until_s=until, until_at=self._timeline.of_day(until)))
        return orders

    def _order(self, unit: int, stay: Stay, needed_tick: int) -> Order:
        expected, needed = self._timeline.expected(stay.t_in, unit), self._timeline.seconds(needed_tick)
        lat, lon = self._landmarks.position(stay.junction)
        return Order(
            self._scenario.unit_name(unit),
            stay.junction,
            self._landmarks.place(stay.junction),
            lat,
            lon,
            expected_s=expected,
            needed_s=needed,
            expected_at=self._timeline.of_day(expected),
            needed_at=self._timeline.of_day(needed),
        )

    def _draw(self, index: int) -> str:
        plans = self._solution.plans
        share, times = percent(plans[index].probability), clock_words(self._timeline.scenario)
        return f"Plan {index + 1} of {len(plans)}, drawn with probability {share}. {times}"

    def _crime(self) -> str:
        solution, replanned = self._solution, self._replanned
        place = replanned.crime if replanned else self._landmarks.place(str(self._scenario.attacker.start))
        moment = self._timeline.of_day(0)
        exits = counted(len(self._scenario.exits), "exit")  # type: ignore[arg-type]
        ring = f" on a ring of {distance(solution.ring_m)}" if solution.ring_m else ""
        when = f", at {moment}" if moment else ""
        return f'Crime at {place}{when}. Run {solution.run} on "{self._network.name}", with {exits}{ring}.'

    def _sighting(self, changes: int) -> str:
        if (replanned := self._replanned) is None:
            return ""
        return (
            f"Seen at {replanned.sighting}, at {self._timeline.told(replanned.seen_s)}. The guarantee now rests "
            f"on this sighting. {counted(changes, 'order')} changed since run {replanned.follows}."
        )

    def _what_if(self) -> list[str]:
        changes = self._scenario.changes
        flags = [flag for flag in str(self._solution.details.get("overridden", "")).split() if flag in _SUPPOSITIONS]
        reasons = [f"{counted(len(changes), 'change')} to the roads"] if changes else []
        if flags:
            reasons.append(f"{', '.join(flags)} in place of its file's values")
        return [f"This run is a what-if, with {' and '.join(reasons)}. Check that this is so."] if reasons else []

    @cached_property
    def _game(self) -> Game:
        solution = self._solution
        return solution.game or Prepared(self._network, solution.scenario).game
