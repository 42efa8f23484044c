"""Tables on their way to and from Neo4j, which moves columns many times faster than rows."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from mlneigs.store.database import BATCH, Database

Columns = dict[str, list[Any]]
_Part = TypeVar("_Part")
_Result = TypeVar("_Result")


def batches(database: Database, label: str, columns: Mapping[str, Any]) -> Iterator[Columns]:
    """Cut lists or arrays of one length into batches, and report the progress under `label`."""
    total = len(next(iter(columns.values())))
    for first in range(0, total, BATCH):
        database.observer.step(label, first, total)
        parts = {name: values[first : first + BATCH] for name, values in columns.items()}
        yield {name: part.tolist() if isinstance(part, np.ndarray) else list(part) for name, part in parts.items()}


def two_at_once(work: Callable[[_Part], _Result], parts: Iterable[_Part]) -> Iterator[_Result]:
    """Yield what `work` makes of each batch, in order. With two under way, neither server nor client sits idle."""
    with ThreadPoolExecutor(2, thread_name_prefix="mlneigs") as pool:
        under_way: deque[Future[_Result]] = deque()
        for batch in parts:
            under_way.append(pool.submit(work, batch))
            if len(under_way) == 2:
                yield under_way.popleft().result()
        yield from (future.result() for future in under_way)


def side_by_side(work: Callable[[_Part], _Result], lines: Sequence[Iterable[_Part]]) -> Iterator[_Result]:
    """Yield what `work` makes of each batch, as it is done. Lines advance at once, each a batch at a time."""
    with ThreadPoolExecutor(len(lines), thread_name_prefix="mlneigs") as pool:
        under_way: dict[Future[_Result], Iterator[_Part]] = {}

        def advance(line: Iterator[_Part]) -> None:
            under_way.update((pool.submit(work, batch), line) for batch in islice(line, 1))

        for line in lines:
            advance(iter(line))
        while under_way:
            for future in wait(under_way, return_when=FIRST_COMPLETED).done:
                result = future.result()
                advance(under_way.pop(future))
                yield result


def read_columns(database: Database, label: str, name: str, nodes: Sequence[int]) -> Columns:
    """Run a statement that returns columns about `$nodes`, a batch at a time."""
    columns: Columns = {}
    parts: Iterable[Columns] = batches(database, label, {"nodes": nodes}) if nodes else [{"nodes": []}]
    for (part,) in two_at_once(lambda batch: database.read(name, **batch), parts):
        for column, values in part.items():
            columns.setdefault(column, []).extend(values)
    return columns
