"""How respond, replan and dispatch hand out orders. A new run is stored only after its orders are out."""

import json
import sys
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from mlneigs.base.errors import InputError, MlneigsError
from mlneigs.base.files import check_writable, write_text
from mlneigs.base.observer import Observer
from mlneigs.responding.defaults import TIME_LIMIT_S
from mlneigs_cli.options import USUAL_SEARCH, DrawSeedOption, Layers, LayersOption, OutOption, ReportOption
from mlneigs_cli.saving import Saver, store_or_memory
from mlneigs_cli.terminal import show, tell, warn

if TYPE_CHECKING:
    from mlneigs import Network, Solution
    from mlneigs.responding.orders import Orders
    from mlneigs.store.layer_writer import LayerChoice

OrderFormat = StrEnum("OrderFormat", ["text", "json", "csv"])
HURRIED_SEARCH = replace(USUAL_SEARCH, time_limit=f"{TIME_LIMIT_S}s")


@dataclass(frozen=True, kw_only=True)
class OrderOptions:
    format: Annotated[OrderFormat, typer.Option(help="How to print the orders.")] = OrderFormat.text
    turns: Annotated[bool, typer.Option("--turns", help="Add each unit's way, street by street.")] = False
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write the orders and their map as one page.")
    ] = None

    def check(self) -> None:
        if self.turns and self.format != "text":
            raise InputError(f"--turns adds to the text, and has no place in --format {self.format}. Drop one of them.")
        if self.sheet and self.sheet.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"--sheet is {self.sheet}. Give an .html file; a browser prints it or saves it as PDF.")
        if self.sheet:
            check_writable(self.sheet)

    @property
    def needs_roads(self) -> bool:
        return self.turns or self.sheet is not None

    def show(self, orders: "Orders") -> None:
        """Every form holds the warnings. They go to the terminal too, unless it shows them as part of the text."""
        for warning in () if self.format == "text" and sys.stdout.isatty() else orders.warnings:
            warn(warning)
        if self.format == "text":
            show(orders.text())
        else:
            show(json.dumps(orders.to_dict(), indent=1) if self.format == "json" else orders.csv().rstrip("\n"))
        if self.format == "csv":
            tell("\n".join(orders.header))

    def add_details(self, solution: "Solution", orders: "Orders", network: "Network") -> None:
        if self.turns:
            from mlneigs.responding.turns import turns_text

            show(f"\n{turns_text(solution, orders.plan - 1, network)}")
        if self.sheet:
            from mlneigs.responding.sheet import orders_sheet

            write_text(self.sheet, orders_sheet(solution, orders.plan - 1, network, orders=orders))
            tell(f"Wrote {self.sheet}")


AS_TEXT = OrderOptions()


@dataclass(frozen=True, kw_only=True)
class ResponseOptions:
    draw_seed: DrawSeedOption = None
    layers: LayersOption = Layers.auto
    out: OutOption = None
    report: ReportOption = None
    no_db: Annotated[bool, typer.Option("--no-db", help="Store nothing.")] = False

    def saver(self, printing: OrderOptions) -> Saver:
        """Refuse what cannot be written, before the solve."""
        printing.check()
        return Saver(self.out, self.report)

    def give_orders(
        self, solution: "Solution", network: "Network", printing: OrderOptions, saver: Saver, observer: Observer
    ) -> None:
        from mlneigs.responding.briefing import orders_of, place_notes
        from mlneigs.responding.responses import with_draw
        from mlneigs.result.model import draw_plan

        plan = draw_plan(solution, seed=self.draw_seed)
        solution = with_draw(solution, plan)

        def show_orders() -> None:
            orders = orders_of(solution, plan, network).as_of()
            for note in place_notes(solution, network):
                tell(note)
            printing.show(orders)
            printing.add_details(solution, orders, network)

        def store_run() -> "Solution":
            from mlneigs.responding.stored_runs import store_response

            with ExitStack() as stack:
                if (store := store_or_memory(stack, observer)) is None:
                    return solution
                layers = cast("LayerChoice", self.layers.value)
                stored = store_response(store, solution, plan, seed=self.draw_seed, layers=layers, network=network)
                if (profile := solution.scenario.profile) and profile.version and any(profile.learnt):
                    with suppress(MlneigsError):  # A database's first runs make its large local copy look stale.
                        store.traffic(profile.name)
                return stored

        saver.save(solution, None if self.no_db else store_run, show_orders)


USUAL_RESPONSE = ResponseOptions()
