"""Positions for junctions that have no coordinates. A point is the complex number x + iy.

Pivot MDS (Brandes and Pich) gives the outline of the town. Maxent-stress (Gansner, Hu and North) then unfolds it: each
road pulls towards its length while all junctions repel each other, the repulsion being summed on a grid by FFT.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import splu

from mlneigs.base.arrays import Floats, Ints

Points = NDArray[np.complex128]

_PIVOTS = 20
_ROUNDS = 20
_LENGTH_POWER = 0.7
"""Below 1, so that short streets stay visible beside long country roads."""
_INERTIA = 0.01
_REPULSION = 0.1
_MOST_CELLS = 256


def xy(points: Points) -> Floats:
    """Return a row of x and y for each point."""
    return np.column_stack((points.real, points.imag))


def computed_layout(junctions: int, tails: Ints, heads: Ints, seconds: Floats) -> Points:
    """Place junctions so that a road's length grows with its time. The order of the roads does not matter."""
    if junctions < 3:
        return np.arange(junctions, dtype=np.complex128)
    links = _links(junctions, tails, heads, seconds)
    points = _unfolded(_outline(links), links)
    points -= points.mean()
    widest_direction = np.angle((points**2).sum()) / 2
    return np.asarray(points * np.exp(-1j * widest_direction))


def filled_in(points: Points, tails: Ints, heads: Ints, seconds: Floats) -> Points:
    """Put each junction whose point is NaN among its neighbours."""
    missing = np.isnan(points)
    if not missing.any():
        return points
    links = _links(len(points), tails, heads, seconds)
    pull = _stiffness(links, _incidence(links)).tocsr()[np.flatnonzero(missing)]
    forces = -(pull @ np.where(missing, 0, points))
    filled = points.copy()
    filled[missing] = splu(pull[:, np.flatnonzero(missing)].tocsc().astype(np.complex128)).solve(forces)
    return filled


def _links(junctions: int, tails: Ints, heads: Ints, seconds: Floats) -> "sparse.coo_array[np.float64]":
    """Return the wanted length of each pair of neighbours. Separate parts are tied to a far end of the largest."""
    order = np.flatnonzero(tails != heads)
    order = order[np.argsort(seconds[order])]
    pairs = np.minimum(tails, heads).astype(np.int64) * junctions + np.maximum(tails, heads)
    pairs, first = np.unique(pairs[order], return_index=True)
    lengths = seconds[order[first]] + 1e-9
    if len(lengths):
        lengths = np.maximum(np.minimum(lengths, np.quantile(lengths, 0.99)) / np.median(lengths), 0.1)
    lengths = np.minimum(lengths, 1000) ** _LENGTH_POWER
    links = sparse.coo_array((lengths, np.divmod(pairs, junctions)), shape=(junctions, junctions))
    count, part = connected_components(links, directed=False)
    if count == 1:
        return links
    firsts, largest = np.unique(part, return_index=True)[1], np.bincount(part).argmax()
    far_end = np.nan_to_num(dijkstra(links, directed=False, indices=firsts[[largest]]), posinf=-1).argmax()
    ties = np.full(count - 1, 2.0), (np.delete(firsts, largest), np.full(count - 1, far_end))
    return sparse.coo_array(links + sparse.coo_array(ties, shape=links.shape))


def _outline(links: "sparse.coo_array[np.float64]") -> Points:
    graph = sparse.csr_array(links + links.T)
    pivots, rows, nearest = [0], [], np.full(graph.shape[0], np.inf)
    for _ in range(min(_PIVOTS, len(nearest))):
        rows.append(dijkstra(graph, indices=pivots[-1:])[0])
        nearest = np.minimum(nearest, rows[-1])
        pivots.append(int(nearest.argmax()))
    distances = np.array(rows)
    centred = distances**2
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    strengths, axes = np.linalg.eigh(centred @ centred.T)
    y, x = (centred.T @ axes[:, -2:] / np.maximum(strengths[-2:], 1e-9) ** 0.25).T
    points = x + 1j * y
    points *= distances.sum() / np.abs(points[pivots[:-1], None] - points).sum()
    jitter = np.random.default_rng(0).normal(scale=0.2, size=(2, len(points)))  # Twin dead ends start apart.
    return np.asarray(points + jitter[0] + 1j * jitter[1])


def _incidence(links: "sparse.coo_array[np.float64]") -> "sparse.csr_array[np.float64]":
    """Return the matrix that turns points into the vector of each link."""
    identity = sparse.eye_array(links.shape[0], format="csr")
    return sparse.csr_array(identity[links.row] - identity[links.col])


def _stiffness(
    links: "sparse.coo_array[np.float64]", incidence: "sparse.csr_array[np.float64]"
) -> "sparse.csc_array[np.float64]":
    return sparse.csc_array(incidence.T @ sparse.diags_array(1 / links.data) @ incidence)


def _unfolded(points: Points, links: "sparse.coo_array[np.float64]") -> Points:
    incidence = _incidence(links)
    system = sparse.csc_array(_stiffness(links, incidence) + _INERTIA * sparse.eye_array(len(points)))
    solver = splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    field = _field(min(_MOST_CELLS, 64 + 2 * int(len(points) ** 0.5)))
    for strength in np.linspace(_REPULSION, 0.3 * _REPULSION, _ROUNDS):
        vectors = np.asarray(incidence @ points)
        directions = vectors / (np.abs(vectors) + 1e-12)
        forces = incidence.T @ directions + _INERTIA * points + strength * _repulsion(points, field)
        x, y = solver.solve(np.column_stack((forces.real, forces.imag))).T
        points = x + 1j * y
    return points


def _field(cells: int) -> NDArray[np.complex64]:
    """Return the spectrum of one junction's push, on a grid padded so that the push does not wrap around."""
    side = fft.next_fast_len(2 * cells)
    steps = fft.fftfreq(side, 1 / side)
    offsets = steps[:, None] + 1j * steps
    return np.asarray(fft.fft2((offsets / (np.abs(offsets) ** 2 + 0.5) ** 1.7).astype(np.complex64)))


def _repulsion(points: Points, field: NDArray[np.complex64]) -> Points:
    """Return the push on each junction from all others, scaled to a mean size of 1."""
    side = len(field)
    plane = np.array([points.real - points.real.min(), points.imag - points.imag.min()])
    (across, up), (column, row) = np.modf(plane * (side // 2 - 2) / plane.max())
    corners = np.array([[0], [1], [side], [side + 1]]) + (column * side + row).astype(np.intp)
    shares = np.array([(1 - across) * (1 - up), (1 - across) * up, across * (1 - up), across * up])
    crowd = np.bincount(corners.ravel(), shares.ravel(), side * side).reshape(side, side).astype(np.float32)
    push = (fft.ifft2(fft.fft2(crowd) * field).ravel()[corners] * shares).sum(axis=0)
    return np.asarray(push / np.abs(push).mean())
