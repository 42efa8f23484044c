"""The options that steer a solve."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base import fields

if TYPE_CHECKING:
    from mlneigs.method import Search


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    time_limit: Annotated[str, typer.Option(metavar="TIME", help="Stop with the best proven bounds so far.")] = "60s"
    gap: Annotated[float, typer.Option(help="Stop when the bounds are this close.")] = 1e-6
    seed: Annotated[int, typer.Option(help="The seed of the search.")] = 0
    threads: Annotated[int | None, typer.Option(help="The cores to use.", show_default="all")] = None
    max_plans: Annotated[int | None, typer.Option(help="Cut the lottery to this many plans.")] = None
    prefer: Annotated[
        str, typer.Option(metavar="soonest|fewest|tightest", help="Which seal to take, where roadblocks give several.")
    ] = "soonest"
    objective: Annotated[
        str, typer.Option(metavar="guarantee|likely", help="Raise the guarantee, or the estimated likely share.")
    ] = "guarantee"

    def checked(self) -> "Search":
        from mlneigs.method import Search

        values = dict(vars(self))
        values["time_limit"] = fields.duration(self.time_limit, "--time-limit")
        return Search(**values)


USUAL_SEARCH = SearchOptions()
