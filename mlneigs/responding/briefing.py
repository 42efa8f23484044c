"""From a solution to the orders of any of its plans."""

import re
from functools import cached_property

from mlneigs.base.errors import InputError
from mlneigs.base.wording import NEGLIGIBLE, counted, percent
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.network import Network
from mlneigs.responding.deadlines import Duty, duties
from mlneigs.responding.landmarks import Landmarks, distance
from mlneigs.responding.orders import Order, Orders
from mlneigs.responding.sequel import Sequel
from mlneigs.responding.timing import Timing
from mlneigs.result.model import Result
from mlneigs.result.posts import posts_of
from mlneigs.result.summary import guarantee, likely
from mlneigs.scenario.driven import driven_network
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

    notes = (note for note in solution.notes if note.startswith(("The crime", "The sighting")))
    plain = re.compile(r'The \w+ is at "[^"]*": junction \S+( one of the .* crossing\.)?')  # The header says as much.
    told = (re.sub(r"junction (\S*[^\s.,;])", named, note) for note in notes if not plain.fullmatch(note))
    return [re.sub(r"(read as (.+)): \2\.$", r"\1.", note) for note in told]


class Briefing:
    """What the orders of all plans of one solution share."""

    def __init__(self, solution: Result, network: Network | None = None) -> None:
        if (network := network or solution.network) is None:
            raise InputError(f"Run {solution.run} was read back without its roads. Give its network too.")
        self._solution, self._scenario, self._network = solution, solution.scenario, network
        self._landmarks = Landmarks.of(driven_network(network, solution.scenario))
        self._sequel, self._timing = Sequel.of(solution), Timing.of(solution)

    def orders(self, index: int) -> Orders:
        solution, plan = self._solution, self._solution.plans[index]
        orders = self._roadblocks(plan) if self._scenario.is_roadblocks else self._patrols(plan)
        idle = [self._scenario.unit_name(unit) for unit, stays in enumerate(plan.units) if not stays]
        released = [name for name in idle if self._sequel and name in self._sequel.posts]
        changes = sum(bool(order.changed) for order in orders) + len(released)
        return Orders(
            run=solution.run,
            plan=index + 1,
            lower=float(solution.lower),
            header=tuple(filter(None, (self._draw(index), self._crime(), *self._promise(changes)))),
            orders=tuple(orders),
            unposted=tuple(name for name in idle if name not in released),
            released=tuple(released),
            warnings=(*self._what_if(), *solution.warnings),
        )

    def _roadblocks(self, plan: Plan) -> list[Order]:
        fragility = self._solution.advice.fragility
        free_ticks = round((fragility.free_lateness_s or 0) / self._scenario.tick) if fragility else 0
        found = duties(self._game, plan, free_ticks)
        return [self._held(unit, plan.units[unit][-1], duty) for unit, duty in found.items()]

    def _held(self, unit: int, post: Stay, duty: Duty) -> Order:
        order = self._order(unit, post, duty.needed)
        changed = self._sequel.posts.get(order.unit) != post.junction if self._sequel else None
        return order._replace(watch=self._landmarks.traffic(duty.approaches, post.junction), changed=changed)

    def _patrols(self, plan: Plan) -> list[Order]:
        orders = []
        for unit, stays in enumerate(plan.units):
            for stay in posts_of(stays):
                until = self._timing.seconds(stay.t_out)
                order = self._order(unit, stay, stay.t_in)
                orders.append(order._replace(until_s=until, until_at=self._timing.of_day(until)))
        return orders

    def _order(self, unit: int, stay: Stay, needed_tick: int) -> Order:
        expected, needed = self._timing.expected(stay.t_in), self._timing.seconds(needed_tick)
        lat, lon = self._landmarks.position(stay.junction)
        return Order(
            self._scenario.unit_name(unit),
            stay.junction,
            self._landmarks.place(stay.junction),
            lat,
            lon,
            expected_s=expected,
            needed_s=needed,
            expected_at=self._timing.of_day(expected),
            needed_at=self._timing.of_day(needed),
        )

    def _draw(self, index: int) -> str:
        plans = self._solution.plans
        times = "" if self._scenario.crime_time else " Times are minutes and seconds after the crime."
        return f"Plan {index + 1} of {len(plans)}, drawn with probability {percent(plans[index].probability)}.{times}"

    def _crime(self) -> str:
        solution, sequel = self._solution, self._sequel
        place = sequel.crime if sequel else self._landmarks.place(str(self._scenario.attacker.start))
        moment = self._timing.of_day(0)
        exits = counted(len(self._scenario.exits), "exit")  # type: ignore[arg-type]
        ring = f" on a ring of {distance(solution.ring_m)}" if solution.ring_m else ""
        when = f", at {moment}" if moment else ""
        return f'Crime at {place}{when}. Run {solution.run} on "{self._network.name}", with {exits}{ring}.'

    def _promise(self, changes: int) -> list[str]:
        solution, lines = self._solution, []
        if sequel := self._sequel:
            lines.append(
                f"Seen at {sequel.sighting}, at {self._timing.told(sequel.seen_s)}. The guarantee now rests "
                f"on this sighting. {counted(changes, 'order')} changed since run {sequel.follows}."
            )
        lines += [guarantee(solution), likely(solution)]
        if not self._scenario.is_roadblocks and solution.lower > NEGLIGIBLE:
            lines.append("Patrols also guard where they drive, so that holds on the routes of dispatch --turns.")
        return lines

    def _what_if(self) -> list[str]:
        changes = self._scenario.changes
        flags = [flag for flag in str(self._solution.details.get("overridden", "")).split() if flag in _SUPPOSITIONS]
        reasons = [f"{counted(len(changes), 'change')} to the roads"] * bool(changes)
        reasons += [f"{', '.join(flags)} in place of its file's values"] * bool(flags)
        return [f"This run is a what-if, with {' and '.join(reasons)}. Check that this is so."] * bool(reasons)

    @cached_property
    def _game(self) -> Game:
        solution = self._solution
        return solution.game or Prepared(self._network, solution.scenario).game
