"""The cases of a sweep as dots on a map."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from mlneigs.base.arrays import Longs
from mlneigs.base.wording import NEGLIGIBLE
from mlneigs.network import Network
from mlneigs.network.streets import junction_labels, place_name
from mlneigs.report.layout import Points, xy
from mlneigs.report.road_map import Lines
from mlneigs.scenario.on_road import position_in

MOST_NAMED = 30
"""With more places than this, a map does not write their names."""
HALVES = "The left half of a dot is the guarantee, and the right half the likely share, which is an estimate."
_GRADE_STARTS = (-np.inf, NEGLIGIBLE, 0.25 - NEGLIGIBLE, 0.5 - NEGLIGIBLE, 0.75 - NEGLIGIBLE, 1 - NEGLIGIBLE)
_SPACING_SAMPLE = 500


class Dots(NamedTuple):
    """The cases whose crime is on the map, strongest first, so that the weakest are drawn on top."""

    cases: pd.DataFrame
    points: Points

    @classmethod
    def of(cls, cases: pd.DataFrame, lines: Lines) -> "Dots":
        is_between = cases["lat"].notna() & cases["crime"].map(position_in).notna()
        on_map = cases[cases["crime"].isin(lines.network.junctions.index) | is_between]
        on_map = on_map.sort_values(["lower", "likely"], ascending=False, kind="stable")
        return cls(on_map, lines.at(on_map["crime"].tolist()))

    @property
    def spacing(self) -> float:
        """The usual distance from a dot to its third neighbour; infinite if there are few."""
        if not len(self.points):
            return np.inf
        pairs = xy(self.points)
        return float(np.median(KDTree(pairs).query(pairs[:: len(pairs) // _SPACING_SAMPLE + 1], k=[4])[0]))


def grades_of(cases: pd.DataFrame) -> Longs:
    """Return each case's position in the palette's grades."""
    return np.where(cases["lower"].isna(), 0, np.digitize(cases["lower"], _GRADE_STARTS))


def likely_grades_of(cases: pd.DataFrame) -> Longs:
    """Return the grade of each likely share, which is never "Certain", or the guarantee's where there is none."""
    grades = np.digitize(cases["likely"].clip(upper=0.99), _GRADE_STARTS)
    return np.where(cases["likely"].isna(), grades_of(cases), grades)


def place_names(cases: pd.DataFrame, network: Network) -> dict[str, str]:
    """Return what each crime is called: by the user, or else by its streets."""
    given = dict(zip(cases["crime"], cases["name"], strict=True))
    labels = junction_labels(network, [crime for crime, name in given.items() if not name])
    return {crime: name or place_name(labels, crime) for crime, name in given.items()}
