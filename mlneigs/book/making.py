"""Making a book: the places are planned side by side, as the cases of a sweep are."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mlneigs.base import fields
from mlneigs.base.errors import InputError
from mlneigs.base.limits import MAX_UNITS
from mlneigs.base.observer import SILENT, Observer
from mlneigs.book.model import Book, BookPage
from mlneigs.book.ring_plans import BookJob
from mlneigs.method import Search
from mlneigs.network import Network
from mlneigs.result.sweep_cases import SweepCase, Variation
from mlneigs.scenario import Scenario, Unit
from mlneigs.sweep.job import with_shared_places
from mlneigs.sweep.junction_lists import Choice, choose_places
from mlneigs.sweep.pool import check_pool, open_pool


def make_book(
    network: Network,
    scenario: Scenario,
    crimes: Choice,
    *,
    delays: Sequence[float | str],
    max_posts: int,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    observer: Observer = SILENT,
) -> Book:
    """Plan each place for each delay, under roadblocks and with no horizon. The scenario's units play no part."""
    check_pool(workers, scheduler)
    checked = tuple(sorted({fields.duration(delay, "a delay") for delay in delays}))
    most = fields.whole(max_posts, "the most posts", 1, MAX_UNITS)
    junction = str(network.junctions.index[network.tails[network.open_for("police").argmax()]])
    scenario = replace(scenario, units=(Unit(junction),), scene=0, reserve=0, variation=0)  # A game needs one.
    scenario = with_shared_places(network, replace(scenario, tactic="roadblocks", horizon=None))
    chosen = choose_places(network, crimes, role="crime", seed=seed, observer=observer, scenario=scenario)
    job = BookJob(network, scenario, Search(seed=seed), delays=checked, max_posts=most)
    found: dict[str, BookPage] = {}
    errors = {place: error for place, (_, error) in chosen.unknown.items()}
    with open_pool(job, workers, scheduler, observer, most=len(chosen.weights)) as pool:
        observer.step("Planning places", 0, len(chosen.weights))
        for answers in pool(SweepCase(crime, Variation.of(scenario)) for crime in chosen.weights):
            found |= {answer.case.crime: answer.packed for answer in answers if answer.packed}
            errors |= {answer.case.crime: answer.error for answer in answers if answer.error}
            observer.step("Planning places", len(found), len(chosen.weights))
    told = tuple(f"No page for {chosen.names.get(place, place)}: {error}" for place, error in errors.items())
    if not found:
        raise InputError(told[0])
    pages = (found[crime] for crime in chosen.weights if crime in found)
    named = tuple(page._replace(name=chosen.names.get(page.crime, page.name)) for page in pages)
    return Book(Path(crimes).stem if isinstance(crimes, str | Path) else "places", network, scenario, named, told)
