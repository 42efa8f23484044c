"""Options that several commands share. Those that go together are declared once, as the fields of a dataclass."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mlneigs.base import fields
from mlneigs.base.errors import InputError

if TYPE_CHECKING:
    from mlneigs.method import Search


def with_groups(*, without: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show Typer a command's dataclass parameters as their fields, and hand the command the dataclasses.

    The parameter's default gives the options' defaults. The fields in `without` are not offered, and keep theirs.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        options: list[inspect.Parameter] = []
        groups: dict[str, tuple[Any, list[str]]] = {}
        for name, parameter in inspect.signature(command).parameters.items():
            if not dataclasses.is_dataclass(group := parameter.default):
                options.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
                continue
            offered = [field for field in dataclasses.fields(group) if field.name not in without]
            groups[name] = group, [field.name for field in offered]
            options += [
                inspect.Parameter(f.name, parameter.KEYWORD_ONLY, default=getattr(group, f.name), annotation=f.type)
                for f in offered
            ]

        @functools.wraps(command)
        def run(**values: Any) -> None:
            given = {
                name: dataclasses.replace(group, **{key: values.pop(key) for key in keys})
                for name, (group, keys) in groups.items()
            }
            command(**values, **given)

        run.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
        run.__annotations__ = {option.name: option.annotation for option in options}
        return run

    return decorate


def seconds(value: str | float) -> float:
    """Read an option's TIME."""
    try:
        return fields.duration(value, "it")
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


EffortOption = Annotated[
    float | None,
    typer.Option(
        metavar="N",
        help="Stop after this much work, in place of the time limit, to repeat an answer. 1 is about a second's.",
    ),
]


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The options that steer a solve. Each is the field of `Search` that has its name."""

    time_limit: Annotated[str, typer.Option(metavar="TIME", help="Stop with the best proven bounds so far.")] = "60s"
    effort: EffortOption = None
    gap: Annotated[float, typer.Option(help="Stop when the bounds are this close.")] = 1e-6
    seed: Annotated[int, typer.Option(help="The seed of the search.")] = 0
    threads: Annotated[int | None, typer.Option(help="The cores to use.", show_default="all")] = None
    max_plans: Annotated[int | None, typer.Option(help="Cut the lottery to this many plans.")] = None
    prefer: Annotated[
        str, typer.Option(metavar="soonest|fewest|tightest", help="Which seal to take, where roadblocks give several.")
    ] = "soonest"
    objective: Annotated[
        str,
        typer.Option(
            metavar="guarantee|likely|balanced", help="Raise the guarantee, the estimated likely share, or both."
        ),
    ] = "guarantee"

    def checked(self) -> "Search":
        from mlneigs.method import Search

        values = dict(vars(self))
        values["time_limit"] = fields.duration(self.time_limit, "--time-limit")
        return Search(**values)


USUAL_SEARCH = SearchOptions()


Layers = StrEnum("Layers", ["auto", "full", "corridor", "played", "none"])
LayersOption = Annotated[Layers, typer.Option(help="Which time-expanded states to store.")]
OutOption = Annotated[Path | None, typer.Option(help="Write the result to this JSON file.")]
ReportOption = Annotated[Path | None, typer.Option(help="Write a report too, such as map.html.")]
DrawSeedOption = Annotated[
    int | None, typer.Option(min=0, max=2**63 - 1, help="Repeat a draw. For drills: a known seed gives it away.")
]
CrimesOption = Annotated[
    str,
    typer.Option(
        metavar="all|N|FILE",
        help="The crime places: every junction, a sample of N, or a file with a place a line and an optional weight.",
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="Local worker processes; 0 solves in this process.", show_default="one a core"),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster, such as tcp://127.0.0.1:8786.")
]
CaseLimitOption = Annotated[float, typer.Option(metavar="TIME", parser=seconds, help="Solving time for each case.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Decides the samples, and is the solver's seed.")]
