"""A book as a table, and as one printable page for each place."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from mlneigs.base.errors import InputError
from mlneigs.base.files import check_writable, spreadsheet_text, write_text
from mlneigs.book.model import Book, BookPage, BookPost
from mlneigs.report.page import render
from mlneigs.report.palette import COLOURS
from mlneigs.report.paper_map import PaperMap, label_spots
from mlneigs.report.road_map import RoadMap
from mlneigs.scenario.driven import changed_network

_COLUMNS = ("place", *BookPost._fields, "delay_s", "list", "seal_posts", "seal_guarantee", "crime")
_PLAN_COLOURS = ("#0072b2", "#3d1f7a", "#007a5a", "#1b2430")
_LONGEST_SEAL = 10
"""A seal of more posts is left to the table."""
_MAP_SIZE = complex(1900, 1150)
_SIZES_PT = (9, 8.5, 8, 7.5, 7, 6.5, 6, 5.5)
_WIDTH_PT, _ROOM_PT = 535, 380
"""The page's width, and the height that the table may take from the map."""
_LETTER_EM, _LINE_EM, _SHORT_LETTERS = 0.55, 1.2, 42


def check_book_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".csv"):
        raise InputError(f"Cannot write {path}. End it in .html (pages to print) or .csv (table).")
    check_writable(path)


def write_book(book: Book, path: Path) -> None:
    check_book_path(path)
    write_text(path, _table(book) if path.suffix.lower() == ".csv" else _pages(book))


def _table(book: Book) -> str:
    """A plan without any post has one row, so that no place is missing."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(_COLUMNS)
    for page in book.pages:
        for plan in page.plans:
            posts: list[tuple[str, Sequence[object]]] = [*plan.posts()]
            for kind, post in posts or [("", [None] * len(BookPost._fields))]:
                row = page.name, *post, plan.delay_s, kind, len(plan.seal) or None, plan.guarantee, page.crime
                writer.writerow(spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue()


def _pages(book: Book) -> str:
    road_map = RoadMap.of(changed_network(book.network, book.scenario))
    pages = [_layout(page, road_map) for page in book.pages]
    return render("book.html", "mlneigs.book", book=book, pages=pages, colours=COLOURS)


def _layout(page: BookPage, road_map: RoadMap) -> dict[str, Any]:
    """Each delay has a letter and a colour. A post that several have gets one mark, with all its labels."""
    plans, marks = list[dict[str, Any]](), dict[str, tuple[str, list[str]]]()
    for number, plan in enumerate(page.plans):
        letter, colour = ascii_uppercase[number % 26], _PLAN_COLOURS[number % len(_PLAN_COLOURS)]
        listed = (item for item in plan.posts() if item[0] == "ranked" or len(plan.seal) <= _LONGEST_SEAL)
        rows = [(f"{letter}{'s' * (kind == 'seal')}{post.rank}", kind, post) for kind, post in listed]
        for label, _, post in rows:
            marks.setdefault(post.junction, (colour, []))[1].append(label)
        plans.append({"plan": plan, "letter": letter, "colour": colour, "rows": rows})
    paper = PaperMap.around(road_map, points := road_map.lines.at([page.crime, *marks]), _MAP_SIZE)
    (start, *posts), texts = paper.placed(points).tolist(), [" ".join(labels) for _, labels in marks.values()]
    spots = label_spots(posts, texts, start, _MAP_SIZE)
    words = [post.words for plan in plans for _, _, post in plan["rows"]]
    size = next((size for size in _SIZES_PT if _height(words, len(plans), size) <= _ROOM_PT), None)
    return {
        "page": page,
        "plans": plans,
        "paper": paper,
        "start": start,
        "marks": zip(posts, spots, texts, (colour for colour, _ in marks.values()), strict=True),
        "points": size or _SIZES_PT[2],
        "fits": size is not None,
    }


def _height(posts: list[str], plans: int, size: float) -> float:
    """Estimate the height of the table at this size of font."""
    letters = _WIDTH_PT / (size * _LETTER_EM) - _SHORT_LETTERS
    return (sum(len(post) // letters + 1.35 for post in posts) + 2.7 * plans) * size * _LINE_EM
