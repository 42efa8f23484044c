"""The figure, the GeoJSON and the timetable, read back by other programs."""

import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib.colors
import matplotlib.image
import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely

from mlneigs.base.errors import InputError, OutputError
from mlneigs.network import Network
from mlneigs.report import write_report, write_sweep_report
from mlneigs.report.palette import COLOURS, GRADES
from mlneigs.report.writing import notebook_html
from mlneigs.result.summary import guarantee
from mlneigs.strategies import Plan, Stay
from tests.report import town
from tests.report.town import BEND, HOSTILE, PLACES


def written(solution, path, **options):
    write_report(solution, path, **options)
    return path


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def features_of(path, kind):
    return [item for item in json.loads(path.read_text())["features"] if item["properties"]["kind"] == kind]


def has_colour(path, colour):
    pixels = matplotlib.image.imread(path)[:-120, :, :3]  # Without the legend.
    return (np.abs(pixels - matplotlib.colors.to_rgb(colour)).max(axis=2) < 0.003).sum() > 100


def test_the_timetable_has_every_stay_in_seconds_and_ticks(tmp_path):
    rows = rows_of(written(town.solution(), tmp_path / "times.csv"))
    assert [list(row.values()) for row in rows[:3]] == [
        ["1", "0.75", "Car 1", "0", "depot", "Depot Lane & Low Road", "start", "1", "1", "2", "2", "60.0", "24.004"],
        ["1", "0.75", "Car 1", "1", "corner", "Corner Lane & Low Road", "hold", "2", "3", "4", "6", "60.0", "24.008"],
        [
            "1",
            "0.75",
            "Car 1",
            "2",
            "east",
            "Bent Road & Corner Lane",
            "hold",
            "4",
            "20",
            "8",
            "40",
            "60.002",
            "24.008",
        ],
    ]
    assert [(row["plan"], row["action"]) for row in rows[3:]] == [("2", "start"), ("2", "pass"), ("2", "hold")]


def test_the_timetable_keeps_formulas_and_quotes_as_text(tmp_path):
    rows = rows_of(written(town.hostile_solution(), tmp_path / "times.csv"))
    assert {row[column] for row in rows for column in ("unit", "place")} == {f"'{HOSTILE}"}


def test_gdal_reads_the_geojson_as_qgis_would(tmp_path):
    about, _, shapes, columns = pyogrio.raw.read(written(town.hostile_solution(), tmp_path / "run.geojson"))
    frame = pd.DataFrame(dict(zip(about["fields"], columns, strict=True))).assign(geometry=shapely.from_wkb(shapes))
    assert about["crs"] == "EPSG:4326"
    assert shapely.is_valid(frame["geometry"]).all()
    counts = {"post": 3, "start": 2, "exit": 2, "crime": 1, "drive": 2, "route": 2, "weak-route": 2}
    assert frame["kind"].value_counts().to_dict() == counts
    assert frame.query("kind == 'drive'")["unit"].tolist() == [HOSTILE, HOSTILE]
    posts = frame.query("kind == 'post'").set_index("junction")
    assert posts["probability"].to_dict() == {"corner": 0.75, "east": 0.75, "west": 0.25}
    assert (posts.geometry["west"].y, posts.geometry["west"].x) == PLACES["west"]


def test_a_geojson_route_follows_the_shape_of_its_roads_and_keeps_its_spread_and_credit(tmp_path):
    path = written(town.solution(), tmp_path / "run.geojson")
    route = features_of(path, "route")[1]
    points = [PLACES["crime"], BEND, PLACES["east"], PLACES["far"]]
    assert route["geometry"]["coordinates"] == [[lon, lat] for lat, lon in points]
    assert (route["properties"]["until_s"], route["properties"]["spread_s"]) == (10, 2)
    assert json.loads(path.read_text())["attribution"] == town.CREDIT


def test_geojson_invents_no_coordinates(tmp_path):
    with pytest.raises(InputError, match="no latitudes"):
        write_report(town.solution(town.town(located=False)), tmp_path / "run.geojson")
    assert not list(tmp_path.iterdir())
    whole = town.town()
    partly = Network.from_frames(whole.roads, whole.junctions.drop("crime"))
    assert features_of(written(town.solution(partly), tmp_path / "run.geojson"), "crime")[0]["geometry"] is None


def test_the_figure_draws_both_sides(tmp_path):
    path = written(town.solution(), tmp_path / "run.PNG")
    assert all(has_colour(path, COLOURS[name]) for name in ("police", "offender", "reach", "land"))


def test_vector_figures_take_any_text(tmp_path):
    network = town.town(located=False)
    solution = town.solution(replace(network, source=replace(network.source, credit=f"{HOSTILE} 東京")))
    assert written(solution, tmp_path / "run.pdf").read_bytes().startswith(b"%PDF")
    tags = {
        element.tag.rpartition("}")[2] for element in ElementTree.parse(written(solution, tmp_path / "run.svg")).iter()
    }
    assert "path" in tags
    assert not tags & {"script", "img", "image"}


def test_the_figure_of_a_sweep_has_the_grades_of_its_own_variation(tmp_path):
    network = town.town()
    write_sweep_report(town.sweep(network), tmp_path / "sweep.png", network=network)
    shown = {grade for grade, colour in GRADES.items() if has_colour(tmp_path / "sweep.png", colour)}
    assert shown == {"0%", "50 to 75%"}  # The certain place lies under a unit's start.


@pytest.mark.parametrize("name", ["sweep.html", "sweep.png"])
def test_a_sweep_in_which_every_case_failed_is_still_reported(tmp_path, name):
    network = town.town()
    sweep = town.sweep(network)
    write_sweep_report(replace(sweep, cases=sweep.cases.query("status == 'failed'")), tmp_path / name, network=network)
    assert (tmp_path / name).stat().st_size > 10_000


def test_a_sweep_has_no_timetable(tmp_path):
    with pytest.raises(InputError, match=r"report of a sweep is \.html"):
        write_sweep_report(town.sweep(town.town()), tmp_path / "sweep.csv", network=town.town())


def test_the_page_says_when_the_roads_have_changed(tmp_path):
    solution, network = town.solution(), town.town()
    assert "roads have changed" not in written(solution, tmp_path / "run.html", network=network).read_text("utf-8")
    fewer = Network.from_frames(network.roads.query("name != 'Low Road'"), network.junctions)
    assert "roads have changed" in written(solution, tmp_path / "run.html", network=fewer).read_text("utf-8")


def test_a_solution_that_was_read_back_needs_its_network_for_a_map(tmp_path):
    solution = replace(town.solution(), network=None)
    with pytest.raises(InputError, match="network="):
        write_report(solution, tmp_path / "run.html")
    assert guarantee(solution) in notebook_html(solution)
    assert "<iframe" not in notebook_html(solution)


def test_a_network_that_lacks_a_junction_of_the_run_is_refused(tmp_path):
    network = town.town()
    other = Network.from_frames(network.roads[~network.roads["name"].isin(["Far Road"])])
    with pytest.raises(InputError, match='"far", which is not in network'):
        write_report(town.solution(), tmp_path / "run.png", network=other)


def test_a_wrong_path_is_refused_with_the_way_out(tmp_path):
    with pytest.raises(InputError, match=r"run\.docx .* \.html, \.png"):
        write_report(town.solution(), tmp_path / "run.docx")
    with pytest.raises(OutputError, match="no folder"):
        write_report(town.solution(), tmp_path / "missing" / "run.html")


@pytest.mark.parametrize("suffix", [".html", ".svg", ".geojson", ".csv"])
def test_an_edited_result_with_impossible_moves_and_probabilities_is_still_drawn(tmp_path, suffix):
    jump = (Stay("depot", 9, -3), Stay("far", 0, 10**6))
    solution = town.solution(plans=(Plan((jump, jump[:1]), -1.0), Plan((jump[1:], ()), 7.0)))
    assert written(solution, tmp_path / f"run{suffix}").stat().st_size > 200
