"""How respond, replan and dispatch hand out orders."""

import json
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base.errors import InputError
from mlneigs.base.output import check_writable, write_text
from mlneigs_cli.terminal import show, tell, warn

if TYPE_CHECKING:
    from mlneigs import Network, Solution
    from mlneigs.responding.orders import Orders

OrderFormat = StrEnum("OrderFormat", ["text", "json", "csv"])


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
        for warning in orders.warnings:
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
