"""The orders of one plan, as plain data, text, JSON and CSV."""

import csv
import io
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from html import escape
from typing import Any, Literal, NamedTuple

from mlneigs.base.files import spreadsheet_text
from mlneigs.base.wording import clock, one_line

ROADS_CHANGED = "The roads have changed since this run was solved, so its guarantee may not hold. Solve it again."


class Order(NamedTuple):
    """A unit's post. Times ending in `_s` are seconds after the crime, and those in `_at` are times of day."""

    unit: str
    junction: str
    place: str
    lat: float | None
    lon: float | None
    expected_s: float
    """When the unit should arrive, without the margin."""
    needed_s: float
    """When it must have arrived."""
    watch: str = ""
    """The traffic that he can come with."""
    until_s: float | None = None
    """Under patrols, when the unit leaves."""
    expected_at: str | None = None
    needed_at: str | None = None
    until_at: str | None = None
    changed: bool | None = None
    """After a sighting, whether the order is new."""
    watch_only: bool = False
    """Whether the post is on a motorway, which one car is not to block."""
    role: Literal["post", "scene"] = "post"
    offender_s: float | None = None
    """The soonest that he can be there without meeting a manned post. None if he cannot."""
    offender_at: str | None = None
    in_time: bool | None = None
    """Whether the unit is there by then, its margin included. None in orders that an earlier release stored."""
    share: float | None = None
    """An estimate: the part of plausible escapes that only this post catches."""

    @property
    def coordinates(self) -> str:
        return "" if self.lat is None else f"{self.lat:.5f},{self.lon:.5f}"

    @property
    def times(self) -> tuple[str, str]:
        """When it should arrive and when it must, as they are read out: for a roadblock, rounded down to seconds."""
        expected, needed = (math.floor(s) if self.until_s is None else s for s in (self.expected_s, self.needed_s))
        return self.expected_at or clock(expected), self.needed_at or clock(needed)

    @property
    def has_deadline(self) -> bool:
        """Whether arriving by `needed_s` is what puts the unit ahead of him."""
        return self.in_time is None or (self.in_time and self.offender_s is not None)

    @property
    def until(self) -> str:
        return "" if self.until_s is None else self.until_at or clock(self.until_s)

    @property
    def post(self) -> str:
        """The place, and any traffic to watch."""
        if self.role == "scene":
            return one_line(f"Go to the scene: {self.place}.")
        verb = "Do not block the motorway. From a safe place, watch" if self.watch_only else "Watch"
        watch = f" {verb} {self.watch}." if self.watch else ""
        return one_line(f"{self.place[:1].upper()}{self.place[1:]}.{watch}")

    @property
    def remark(self) -> str:
        """What a car should know of a post besides its place and times."""
        words = []
        if self.offender_s is not None and not self.in_time:
            he = "He" if self.offender_s < self.expected_s else "It is close, so he"
            words.append(f"{he} may have passed: he can be there at {self.offender_at or clock(self.offender_s // 1)}.")
        if self.role == "post" and self.share is not None:
            words.append(f"Adds {self.share:.0%}." if self.share > 0.005 else "Adds under 1%.")
        return " ".join(words)

    def sentence(self) -> str:
        expected, needed = self.times
        where = f" At {self.coordinates}." if self.coordinates else ""
        if self.until_s is not None:
            stay = f" Stay until {self.until}." if self.until_s > self.needed_s else ""
            return f"{needed:>5}  Be at {one_line(self.place)}.{where}{stay}"
        deadline = f", no later than {needed}" if self.has_deadline else ""
        return f"{self.post}{where} Arrive {expected}{deadline}. {self.remark}".rstrip()


_FIRST_COLUMNS = (
    *Order._fields[: Order._fields.index("watch_only")],
    *("run", "plan", "lower", "watch_only", "header", "warnings"),
)
"""These keep their places in a table. Later ones follow."""


@dataclass(frozen=True, kw_only=True)
class Orders:
    run: str
    plan: int
    """Counted from 1."""
    lower: float
    header: tuple[str, ...]
    """Sentences on the draw, the crime, the run and the guarantee."""
    orders: tuple[Order, ...]
    """In the order in which to radio them."""
    unposted: tuple[str, ...] = ()
    """The units without a post, as before."""
    released: tuple[str, ...] = ()
    """The units that had a post before a sighting, and have none now."""
    warnings: tuple[str, ...] = ()
    likely: float | None = None
    """The likely share of the whole lottery, which is an estimate."""
    too_late: bool = False
    """Whether no post would help."""
    notes: tuple[str, ...] = ()
    """Sentences on how to read the orders."""
    set_off: str | None = None
    """The instant, in ISO 8601, at which a response takes the units to set off."""
    stale_after_s: float = 0.0
    """How long after that the orders may still be given."""

    def as_of(self, now: datetime | None = None) -> "Orders":
        """Return the orders as they are to be given now: with a warning, if they are stale."""
        if self.set_off is None or all(order.role == "scene" or order.changed is False for order in self.orders):
            return self
        age = ((now or datetime.now(UTC)) - datetime.fromisoformat(self.set_off)).total_seconds()
        if age <= self.stale_after_s:
            return self
        ago = f"{age:.0f} s" if age < 120 else f"{age / 60:,.0f} minutes"
        stale = f"These orders are stale. They count on the cars having set off {ago} ago. If they have not, ask again."
        return replace(self, warnings=(stale, *self.warnings))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Orders":
        values: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in document.items()}
        values["orders"] = tuple(Order(**order) for order in document["orders"])
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        values = {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}
        return {**values, "orders": [order._asdict() for order in self.orders]}

    @property
    def footer(self) -> list[str]:
        groups = {"Released from their posts": self.released, "No post": self.unposted}
        lines = [one_line(f"{title}: {', '.join(names)}.") for title, names in groups.items() if names]
        return [*lines, *self.notes]

    def text(self) -> str:
        """Return the header, the warnings, and a line for each post. Those that have changed come first."""
        width = max((len(one_line(order.unit)) for order in self.orders), default=0)
        marks = {None: "", True: "CHANGED    ", False: "as before  "}
        lines = [
            f"{one_line(order.unit):<{width}}  {marks[order.changed]}{order.sentence()}"
            for order in sorted(self.orders, key=lambda order: not order.changed)
        ]
        header = [one_line(line) for line in (*self.header, *(f"Warning: {warning}" for warning in self.warnings))]
        return "\n\n".join("\n".join(block) for block in (header, lines, self.footer) if block)

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(self.text())}</pre>'

    def csv(self) -> str:
        """Return a row for each post, and one with no post for each unit that is released. Each has the warnings."""
        text, words = io.StringIO(), {"header": " ".join(self.header), "warnings": " ".join(self.warnings)}
        shared = {"run": self.run, "plan": self.plan, "lower": self.lower, **words}
        shared |= {"likely": self.likely, "too_late": self.too_late}
        columns = dict.fromkeys((*_FIRST_COLUMNS, *Order._fields, *shared))
        table = csv.DictWriter(text, list(columns), lineterminator="\n")
        table.writeheader()
        rows = [order._asdict() for order in self.orders] + [{"unit": name, "changed": True} for name in self.released]
        for row in rows or [{}] * bool(self.warnings or self.too_late):
            cells = row | shared
            table.writerow({k: spreadsheet_text(cell) if isinstance(cell, str) else cell for k, cell in cells.items()})
        return text.getvalue()
