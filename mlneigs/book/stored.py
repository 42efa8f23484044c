"""Books in the database. A network has one book of each name."""

from dataclasses import replace

from mlneigs.base.errors import DatabaseError
from mlneigs.base.wording import clock, distance
from mlneigs.book.model import Book, BookPost
from mlneigs.network import Network
from mlneigs.result.building import recorded_source
from mlneigs.store import Store
from mlneigs.store.database import Row, running
from mlneigs.store.drafts import new_key
from mlneigs.sweep.junction_lists import position_of

_NEAR_M = 150
"""A crime this near to a place of a book is taken to be there."""


def store_book(store: Store, book: Book) -> None:
    """Store a book in one transaction, in place of any earlier one of its name."""
    network = store.keep_network(book.network)
    plans: list[Row] = [
        {
            "properties": {key: getattr(page, key) for key in ("crime", "name", "lat", "lon", "ring_m")}
            | {"delay_s": plan.delay_s, "seal_posts": len(plan.seal), "guarantee": plan.guarantee}
            | {"words": f"{plan.estimate} {plan.verdict}"},
            "posts": [post._asdict() | {"list": kind} for kind, post in plan.posts()],
        }
        for page in book.pages
        for plan in page.plans
    ]
    key, ids = network.source.stored, list({post["junction"] for plan in plans for post in plan["posts"]})
    found = store.database.read("networks/junction_nodes", network=key, ids=ids)[0]
    about = {"name": book.name, "fingerprint": recorded_source(network, book.scenario).fingerprint}
    at = dict(zip(found["ids"], found["nodes"], strict=True))
    if not store.database.write(running("books/write", network=key, book=new_key(), plans=plans, at=at, **about)):
        raise DatabaseError(f'Network "{network.name}" has just been deleted. Run the command again.')


def plans_near(store: Store, network: Network, crime: str) -> Row | None:
    """Return in words the ranked posts of the books for a crime, which is a junction or "lat,lon", if they have any."""
    lat, lon = position_of(network, crime)
    where = {"lat": lat, "lon": lon} if abs(lat) <= 90 and abs(lon) <= 180 else {"lat": None, "lon": None}
    if not (
        rows := store.database.read("books/near", network=network.source.stored, crime=crime, metres=_NEAR_M, **where)
    ):
        return None
    name, metres, fingerprint = (rows[0][key] for key in ("name", "metres", "fingerprint"))
    warnings = [f"They are for a crime {distance(metres)} from this one, so times and seals may not hold."] * (
        metres >= 5
    )
    if network.has_changed_since(replace(network.source, fingerprint=fingerprint)):
        warnings.append("The roads have changed since this book was made.")
    plans = [
        {
            "title": f"Manned from {clock(row['delay_s'])}",
            "words": row["words"],
            "posts": list(map(_line, row["posts"])),
        }
        for row in rows
    ]
    return {"name": name, "warnings": warnings, "plans": plans}


def _line(stored: Row) -> str:
    post = BookPost._make(map(stored.get, BookPost._fields))
    return f"{post.words} Man by {clock(post.offender_s // 1)}. So far {post.share:.0%}."
