"""The orders of one plan and their map, on one page for printing."""

from textwrap import wrap

import jinja2

from mlneigs.network import Network
from mlneigs.report.palette import COLOURS
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.orders import Orders
from mlneigs.responding.sheet_map import sheet_map
from mlneigs.result.model import Result

_SIZES_PT = [tenths / 10 for tenths in range(100, 29, -2)]
_WIDTH_PT, _ROOM_PT = 535, 500
"""The page's width, and its height less the title and the smallest map."""
_LETTER_EM, _LINE_EM = 0.6, 1.2
_SHORT_LETTERS = 44
"""What the coordinates, the times and the gaps between columns take of a row."""


def orders_sheet(solution: Result, plan: int, network: Network, *, orders: Orders | None = None) -> str:
    """Return a page of HTML that has no script and loads nothing."""
    orders = orders or orders_of(solution, plan, network)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("mlneigs.responding", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    page = templates.get_template("sheet.html").render(
        orders=orders,
        map=sheet_map(solution, orders, network),
        colours=COLOURS,
        points=next((size for size in _SIZES_PT if _height(orders, size) <= _ROOM_PT), _SIZES_PT[-1]),
    )
    return page.encode(errors="replace").decode()


def _height(orders: Orders, size: float) -> float:
    """Estimate the height of all text at this size, for a wide font."""
    letters = int(_WIDTH_PT / (size * _LETTER_EM))
    names = max((len(order.unit) + len(" CHANGED") * bool(order.changed) for order in orders.orders), default=0)
    post = max(letters - _SHORT_LETTERS - round(1.15 * names), 20)
    rows = sum(len(wrap(order.post, post)) + 0.4 for order in orders.orders)
    sentences = sum(len(wrap(line, letters)) + 0.2 for line in (*orders.header, *orders.warnings, *orders.footer))
    return (rows + sentences + 2) * size * _LINE_EM
