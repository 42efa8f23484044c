"""Units of time, length and speed, and how column names spell them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from mlneigs.base.errors import InputError
from mlneigs.base.fields import squeezed


class Quantity(NamedTuple):
    """Something measured along a road."""

    name: str
    factors: Mapping[str, float]
    """What one of each unit is in seconds, metres or metres a second."""
    spellings: Mapping[str, str]
    """Each unit's other spellings, squeezed and separated by spaces."""
    columns: str
    """Usual column names without their unit, squeezed, most telling first."""

    @property
    def flag(self) -> str:
        return f"--{self.name}-unit"

    def unit(self, spelling: object) -> str | None:
        word = squeezed(str(spelling))
        return next((unit for unit in self.factors if word in (squeezed(unit), *self.spellings[unit].split())), None)

    def checked_unit(self, spelling: object) -> str:
        if unit := self.unit(spelling):
            return unit
        raise InputError(f'{self.flag} is "{spelling}". Give one of {", ".join(self.factors)}.')

    def rank(self, column: str) -> int | None:
        """Tell how usual a name this is for the quantity: lower is better, and a name with a unit comes first."""
        name, stems = squeezed(column), self.columns.split()
        for place, stem in enumerate(stems):
            if name.startswith(stem) and self.unit(name.removeprefix(stem).removeprefix("in")):
                return place
        if len(name) > 1 and self.unit(name) and name not in ("min", "ms", "ft", "foot"):
            return -1
        return len(stems) + stems.index(name) if name in stems else None

    def unit_in(self, column: str) -> str | None:
        """Return the unit that ends a column's name, as in "length_km", "Speed (km/h)" or "timeMin"."""
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column))
        endings = ["".join(words[start:]) for start in range(len(words))[-4:]]
        endings += [squeezed(column).removeprefix(stem) for stem in self.columns.split()]
        return next(filter(None, (self.unit(ending) for ending in endings if words[1:] or len(ending) > 1)), None)


TIME = Quantity(
    "time",
    {"s": 1.0, "min": 60.0, "h": 3600.0},
    {"s": "sec secs second seconds", "min": "mins minute minutes", "h": "hr hrs hour hours"},
    "traveltime freeflowtime drivetime time duration fftt ftime tt cost weight",
)
LENGTH = Quantity(
    "length",
    {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344},
    {
        "m": "meter meters metre metres",
        "km": "kilometer kilometers kilometre kilometres",
        "ft": "foot feet",
        "mi": "mile miles",
    },
    "length distance len dist",
)
SPEED = Quantity(
    "speed",
    {"km/h": 1 / 3.6, "mph": 1609.344 / 3600, "m/s": 1.0},
    {
        "km/h": "kph kmph kmhr kmperhour kilometerperhour kilometersperhour kilometreperhour kilometresperhour",
        "mph": "mih mihr mileperhour milesperhour",
        "m/s": "mps msec meterpersecond meterspersecond metrepersecond metrespersecond",
    },
    "speed freespeed freeflowspeed speedlimit maxspeed velocity",
)
