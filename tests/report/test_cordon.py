"""The line of a cordon, and roadblocks in the files of a report."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

from mlneigs.network.geo import distance_m
from mlneigs.report import write_report
from mlneigs.report.cordon import cordon_line
from tests.report import town


@pytest.fixture(scope="module")
def seal():
    return town.seal()


def features(solution, path):
    write_report(solution, path)
    by_kind = {}
    for feature in json.loads(path.read_text())["features"]:
        by_kind.setdefault(feature["properties"]["kind"], []).append(feature)
    return by_kind


@pytest.mark.parametrize("seed", range(5))
def test_the_line_is_closed_meets_every_post_and_holds_the_roads_left_to_him(seed):
    rng = np.random.default_rng(seed)
    within = rng.uniform(-1, 1, 2000) * 3 + 1j * rng.uniform(-1, 1, 2000)
    posts = rng.choice(within[np.abs(within.imag) > 0.9], 7, replace=False)
    line = cordon_line(within, posts)
    outline = shapely.Polygon(np.column_stack((line.real, line.imag)))
    assert line[0] == line[-1]
    assert set(posts) <= set(line)
    assert outline.is_valid
    assert shapely.contains_xy(outline, within.real, within.imag).mean() > 0.85


def test_a_post_on_the_crime_has_no_line_and_one_straight_road_has_one():
    assert not len(cordon_line(np.array([], dtype=complex), np.array([1j])))
    assert {-1, 1} <= set(cordon_line(np.array([0j, np.nan]), np.array([-1 + 0j, 1])))


def test_geojson_has_the_cordon_the_ring_and_the_unit_of_each_post(seal, tmp_path):
    found = features(seal, tmp_path / "seal.geojson")
    assert {post["properties"]["junction"]: post["properties"]["unit"] for post in found["post"]} == {
        "west": "Car 1",
        "east": "Car 2",
    }
    cordon, ring = (found[kind][0]["geometry"]["coordinates"] for kind in ("cordon", "ring"))
    assert all(list(town.PLACES[post][::-1]) in cordon for post in ("west", "east"))
    assert distance_m(*town.PLACES["crime"], *np.array(ring).T[::-1]) == pytest.approx(town.RING_M, rel=0.01)


def test_where_nothing_is_guaranteed_no_cordon_is_drawn(seal, tmp_path):
    assert "cordon" not in features(replace(seal, lower=0), tmp_path / "open.geojson")


def test_the_figure_names_the_units_and_the_timetable_has_no_end_to_a_post(seal, tmp_path):
    for name in ("seal.svg", "seal.csv"):
        write_report(seal, tmp_path / name)
    assert all(words in (tmp_path / "seal.svg").read_text() for words in ("Car 2", "Cordon, sealed", "Ring of exits"))
    rows = csv.DictReader((tmp_path / "seal.csv").read_text(encoding="utf-8-sig").splitlines())
    assert {(row["leave_s"], row["t_out"]) for row in rows if row["action"] == "hold"} == {("", "")}
