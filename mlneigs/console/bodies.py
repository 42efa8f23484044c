"""The bodies of requests. Their values are checked by the same code as those of the commands."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from mlneigs.base import fields
from mlneigs.live import limits
from mlneigs.method import Search
from mlneigs.responding.defaults import TIME_LIMIT_S

Time = Annotated[Any, Field(json_schema_extra={"type": ["number", "string", "null"]})]
"""Seconds, or text such as "2:30"."""


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


_SCENARIO = {"margin": 15, "exits": {"radius_m": "auto"}, "attacker": {"speed": 1.25}, "scene": 1, "informed": 0.5}
_CALL = {"network": "helsinki", "attacker": {"start": "Kaivokatu & Mikonkatu"}, "exits": {"radius_m": 500}}


class _Options(_Body):
    time_limit: Time = Field(default=TIME_LIMIT_S, description=f"Seconds of solving, at most {limits.TIME_LIMIT_S}.")
    effort: float | None = Field(
        default=None, le=limits.TIME_LIMIT_S, description="Work in place of time; 1 is about a second's."
    )
    gap: float = Search.gap
    seed: int = Search.seed
    max_plans: int | None = None
    prefer: str = Field(default=Search.prefer, description="Which seal to take: soonest, fewest or tightest.")
    objective: str = Field(default=Search.objective, description="guarantee, likely or balanced.")


class Searching(_Options):
    channel: str | None = Field(
        default=None, max_length=100, description="A later solve on the same channel cancels this one."
    )

    def search(self) -> Search:
        if (seconds := fields.duration(self.time_limit, "the time limit")) > limits.TIME_LIMIT_S:
            way_out = f"Give at most {limits.TIME_LIMIT_S} seconds, or use mlneigs solve."
            fields.refuse(self.time_limit, "the time limit", way_out)
        return Search(
            time_limit=seconds, **self.model_dump(include={"effort", "gap", "seed", "max_plans", "prefer", "objective"})
        )


class WithCars(Searching):
    cars: str | None = Field(default=None, description="The content of a table of cars, as CSV or JSON.")
    codes: Any = Field(default=None, description='What its statuses mean, as in "STATUS:1=free,*=busy".')
    max_fix_age: Time = Field(default=None, description='A car whose fix is older is left out. Or "none".')


class Solving(WithCars):
    scenario: dict[str, Any] = Field(
        description="The keys of a scenario. network and traffic are stored names.",
        examples=[{**_CALL, "units": [{"name": "Alfa 1", "start": "60.1710,24.9400"}]}],
    )
    car_warnings: list[str] | None = Field(
        default=None, max_length=1000, description="What was said of the table that the units came from."
    )
    ago: Time = Field(default=None, description="The time since the crime. It makes the solve that of mlneigs respond.")


class Replanning(WithCars):
    seen: Any = Field(description="A place: a junction id, coordinates, a crossing or an address.")
    at: Time = Field(description="The time of the sighting: after the crime, or of day, as in 17:34:10.")
    heading: str | float | None = Field(default=None, description="A compass point, or degrees.")
    ago: Time = Field(default=0, description="The time since the sighting.")
    plan: int | None = Field(
        default=None, description="The plan that the cars were given, if not the last that was drawn."
    )
    afresh: bool = Field(default=False, description="Pay no heed to the orders that the cars have.")


class Drawing(_Body):
    seed: int | None = Field(default=None, ge=0, lt=2**63, description="For drills: a known seed gives the draw away.")
    last: bool = Field(default=False, description="Repeat the last draw, and make no new one.")


class _Facts(_Options):
    objective: str = Field(default="balanced", description="guarantee, likely or balanced.")
    ago: Time = Field(default=0, description="The time since the crime, or since a sighting.")
    scenario: dict[str, Any] = Field(
        default={},
        description="Further keys of a scenario, and unit_speed, pins, give_up and nearest.",
        examples=[_SCENARIO],
    )
    clock: str = Field(default="running", description="running, or stopped for a drill.")


class Opening(_Facts):
    network: str = Field(description="The name of a stored network.", examples=[_CALL["network"]])
    crime: Any = Field(
        description="A junction id, coordinates, a crossing or an address.", examples=["60.1675,24.9460"]
    )


class NewEvent(_Facts):
    version: int = Field(description="The incident's present version.")
    type: str = Field(description="issue, sighting, car, amend, note or close.")
    proposal: int | None = Field(
        default=None, description="issue: its id, if not that of the last one that you fetched."
    )
    seen: Any = Field(default=None, description="sighting: a place.")
    heading: str | float | None = Field(default=None, description="sighting: a compass point, or degrees.")
    call_sign: Any = Field(default=None, description="car: which one.")
    status: str | None = Field(default=None, description="car: available, en route, on post or unavailable.")
    place: Any = Field(default=None, description="car: where it is now.")
    crime: Any = Field(default=None, description="amend: a place.")
    take: list[str] = Field(default=[], description="amend: the cars of other incidents that the proposal may use.")
    withdraw: int | None = Field(default=None, description="amend: the seq of a sighting that was wrong.")
    text: str = Field(default="", description="note, close: any words.")


class CarTable(_Body):
    cars: str = Field(description="The content of a table of cars, as CSV or JSON.")
    codes: Any = Field(default=None, description='What its statuses mean, as in "STATUS:1=free,*=busy".')


class OneCar(_Body):
    call_sign: str
    status: str | None = Field(default=None, description="available or unavailable.")
    place: Any = Field(default=None, description="Where it is now.")
