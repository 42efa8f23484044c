"""The ids by which a table's own publisher knows its roads, which other data joins on."""

import re
from collections.abc import Collection

import numpy as np

from mlneigs_loaders.base.polylines import Flags
from mlneigs_loaders.tables.table import Table, Texts

_COLUMNS = (
    *("sourceid", "linkid", "edgeid", "sourceedgeid", "osmid", "osmwayid", "wayid", "segmentid", "roadid", "wvkid"),
    *("physicalid", "centrelineid", "linearid", "tlid", "id", "gid", "objectid", "fid", "elementid"),
)
_DRESSING = re.compile(r"^way/(?=\d+$)|(?<=\d)\.0$", re.MULTILINE)
_NODE = re.compile(r"-?\d{1,18}")


def source_ids(table: Table, ends: Collection[str]) -> Texts:
    """Return the first column of ids that has any. Those of a merged road are joined by ";"."""
    for name in _COLUMNS:
        column = table.find(name)
        if column and column not in ends and table.columns.count(column) == 1 and any(ids := table.texts(column)):
            if "[" in (joined := "\n".join(ids)):
                ids = np.array([";".join(items) for items in table.lists(column)], dtype=object)
            if "way/" in joined or ".0" in joined:
                ids = np.array([_DRESSING.sub("", id_) for id_ in ids], dtype=object)
            return ids
    return table.texts(None)


def osm_nodes(table: Table, is_back: Flags) -> Texts:
    """Return each road's chain of OpenStreetMap nodes, as mlneigs writes it. Roads back have their row's in reverse."""
    texts = zip(table.texts(table.find("osmnodes")), np.where(is_back, -1, 1).tolist(), strict=True)
    chains = (tuple(map(int, _NODE.findall(text)))[::step] or None for text, step in texts)
    return np.fromiter(chains, object, len(table))
