"""Tables on their way to and from Neo4j, which moves columns many times faster than rows."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mlneigs.store.database import BATCH, Database

Columns = dict[str, list[Any]]


def batches(database: Database, label: str, columns: Mapping[str, Any]) -> Iterator[Columns]:
    """Cut lists or arrays of one length into batches, and report the progress under `label`."""
    total = len(next(iter(columns.values())))
    for first in range(0, total, BATCH):
        database.observer.step(label, first, total)
        parts = {name: values[first : first + BATCH] for name, values in columns.items()}
        yield {name: part.tolist() if isinstance(part, np.ndarray) else list(part) for name, part in parts.items()}


def read_columns(database: Database, label: str, name: str, nodes: Sequence[str]) -> Columns:
    """Run a statement that returns columns about `$nodes`, a batch at a time."""
    columns: Columns = {}
    for batch in batches(database, label, {"nodes": nodes}) if nodes else [{"nodes": []}]:
        for column, values in database.read(name, **batch)[0].items():
            columns.setdefault(column, []).extend(values)
    return columns
