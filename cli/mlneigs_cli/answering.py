"""What respond and replan do with a solve: draw a plan, print its orders, and only then store."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from mlneigs.base.observer import Observer
from mlneigs.responding.defaults import TIME_LIMIT_S
from mlneigs_cli.keeping import Keeper, store_or_memory
from mlneigs_cli.order_options import OrderOptions
from mlneigs_cli.search_options import USUAL_SEARCH
from mlneigs_cli.stored import Layers
from mlneigs_cli.terminal import tell

if TYPE_CHECKING:
    from mlneigs import Network, Solution
    from mlneigs.store.layer_choice import LayerChoice

HURRIED_SEARCH = replace(USUAL_SEARCH, time_limit=f"{TIME_LIMIT_S}s")


@dataclass(frozen=True, kw_only=True)
class AnswerOptions:
    draw_seed: Annotated[
        int | None, typer.Option(min=0, max=2**63 - 1, help="Repeat a draw. For drills: a known seed gives it away.")
    ] = None
    layers: Annotated[Layers, typer.Option(help="Which time-expanded states to store.")] = Layers.auto
    out: Annotated[Path | None, typer.Option(help="Write the result to this JSON file.")] = None
    report: Annotated[Path | None, typer.Option(help="Write a report too, such as map.html.")] = None
    no_db: Annotated[bool, typer.Option("--no-db", help="Store nothing.")] = False

    def keeper(self, printing: OrderOptions) -> Keeper:
        """Refuse what cannot be written, before the solve."""
        printing.check()
        return Keeper(self.out, self.report)

    def answer(
        self, solution: "Solution", network: "Network", printing: OrderOptions, keeper: Keeper, observer: Observer
    ) -> None:
        from mlneigs.planning.orders import draw
        from mlneigs.responding.briefing import orders_of, place_notes
        from mlneigs.responding.responses import with_draw

        plan = draw(solution, seed=self.draw_seed)
        solution = with_draw(solution, plan)

        def give_orders() -> None:
            orders = orders_of(solution, plan, network)
            for note in place_notes(solution, network):
                tell(note)
            printing.show(orders)
            printing.add_details(solution, orders, network)

        def save() -> "Solution":
            from mlneigs.responding.stored_runs import store_response

            if (store := store_or_memory(observer)) is None:
                return solution
            with store:
                layers = cast("LayerChoice", self.layers.value)
                return store_response(store, solution, plan, seed=self.draw_seed, layers=layers, network=network)

        keeper.keep(solution, None if self.no_db else save, give_orders)


USUAL_ANSWER = AnswerOptions()
