"""A network as a NetworkX graph, and its roads as lines."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mlneigs.network.tables import Tables

if TYPE_CHECKING:
    import networkx as nx


def to_networkx(network: Tables) -> "nx.MultiDiGraph[str]":
    """Return a graph with a node per junction and an edge per road, which `read_network` reads back.

    As in OSMnx, nodes have `x` and `y`: longitude and latitude if the graph's `crs` is "EPSG:4326". A road with bends
    has a shapely `geometry`. Other attributes are the network's columns; unknown values are left out.
    """
    import networkx as nx
    import shapely

    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph(name=network.name, credit=network.source.credit)
    if is_geographic(network):
        graph.graph["crs"] = "EPSG:4326"
    elif network.junctions["x"].notna().any():
        graph.graph["crs"] = "planar"
    places = zip(network.junctions.index, positions(network).tolist(), network.junctions["boundary"], strict=True)
    graph.add_nodes_from((id_, _known({"x": x, "y": y, "boundary": boundary})) for id_, (x, y), boundary in places)
    for road, line in zip(network.roads.to_dict("records"), road_lines(network), strict=True):
        tail, head, shape = road.pop("from"), road.pop("to"), road.pop("shape")
        if line is not None and shape is not None:
            road["geometry"] = shapely.LineString(line)
        graph.add_edge(tail, head, **_known(road))
    return graph


def is_geographic(network: Tables) -> bool:
    return bool(network.junctions["lat"].notna().any())


def positions(network: Tables) -> NDArray[np.float64]:
    """Return a (lon, lat) row per junction, or (x, y) in a planar network; NaN where unknown."""
    return network.junctions[["lon", "lat"] if is_geographic(network) else ["x", "y"]].to_numpy(dtype=float)


def road_lines(network: Tables) -> list[NDArray[np.float64] | None]:
    """Return each road's points, its two junctions included, or None if one of them has no position."""
    points = positions(network)
    ends = np.stack((points[network.tails], points[network.heads]), axis=1)
    placed = np.asarray(np.isfinite(ends).all(axis=(1, 2)))
    return [
        None if not is_placed else pair if shape is None else np.concatenate((pair[:1], shape, pair[1:]))
        for pair, shape, is_placed in zip(ends, network.roads["shape"], placed, strict=True)
    ]


def _known(attributes: dict[Any, Any]) -> dict[str, Any]:
    return {key: value for key, value in attributes.items() if value == value and value not in ("", None)}
