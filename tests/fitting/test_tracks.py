"""One track, as the plain table, as GPX, and as trackers export it."""

import gzip
import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from mlneigs import InputError
from mlneigs.fitting.tracks import read_tracks

NOON = datetime(2026, 7, 13, 12, tzinfo=UTC).timestamp()
FIXES = [[0, NOON, 60.1, 25.5], [0, NOON + 30, 60.2, 25.5]]
PLAIN = "track,time,lat,lon\na,2026-07-13T12:00:00Z,60.1,25.5\na,2026-07-13T15:00:30,60.2,25.5\n"
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="1" lon="1"/><trk><name>a</name>{}
<trkseg><trkpt lat="60.1" lon="25.5"><time>2026-07-13T12:00:00Z</time></trkpt></trkseg>
<trkseg><trkpt lat="60.2" lon="25.5"><time>2026-07-13T12:00:30</time></trkpt></trkseg></trk></gpx>"""
RECORDS = [
    {"id": n, "deviceId": 7, "fixTime": 1000 * t, "latitude": y, "longitude": x} for n, (_, t, y, x) in enumerate(FIXES)
]
FORMS = {
    "plain": PLAIN,
    "GPX": GPX.format(""),
    "JSON": json.dumps(RECORDS),
    "German": "Export\nFahrzeug;Datum;Uhrzeit;Breite;Länge\n"
    "A;13.07.2026;15:00:00;60,1;25,5\nA;13.07.2026;15:00:30;60,2;25,5",
    "American": "Unit,GPS time,Latitude,Longitude\nA,7/13/2026 3:00 PM,60°06'N,25.5E\nA,7/13/2026 3:00:30 PM,60.2,25.5",
    "numbered fixes": f"id,timestamp,geometry\n1,{NOON:.0f},POINT(25.5 60.1)\n2,{NOON + 30:.0f},POINT(25.5 60.2)",
}


@pytest.fixture
def read(tmp_path):
    def read(content, notes=None, name="tracks.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_tracks([tmp_path / name], [], ZoneInfo("Europe/Helsinki"), ([] if notes is None else notes).append)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_fixes(read, form):
    assert read(FORMS[form]).to_numpy().tolist() == [[*fix, False] for fix in FIXES]


def test_a_compressed_file_and_a_workbook_do_too(read, tmp_path):
    pd.DataFrame(RECORDS).to_excel(tmp_path / "book.xlsx", index=False)
    book = read((tmp_path / "book.xlsx").read_bytes(), name="tracks.xlsx")
    assert book.equals(read(gzip.compress(PLAIN.encode())))


def test_a_folder_keeps_its_files_apart_and_marks_the_siren(tmp_path):
    for name, text in (("a.gpx", GPX.format("<type>Siren</type>")), ("b.csv", PLAIN), ("c.csv", PLAIN)):
        (tmp_path / name).write_text(text)
    fixes = read_tracks([tmp_path], [tmp_path / "c.csv"], UTC, print)
    assert fixes.groupby("track")["siren"].all().tolist() == [True, False, True]


def test_a_folder_without_files_is_not_passed_over(tmp_path):
    (tmp_path / "blue/2026.07").mkdir(parents=True)
    (tmp_path / "a.csv").write_text(PLAIN)
    with pytest.raises(InputError, match="blue holds no file"):
        read_tracks([tmp_path], [tmp_path / "blue"], UTC, print)


def test_fixes_that_the_tracker_doubts_have_no_position(read):
    rows = ("60.1,25.5,true,5", "60.1,25.5,false,5", "60.1,25.5,true,900", "0,0,true,5", "91.0,25.5,true,5")
    fixes = read("time,lat,lon,valid,accuracy\n" + "".join(f"2026-07-13T12:00Z,{row}\n" for row in rows))
    assert fixes["lat"].notna().tolist() == [True, False, False, False, False]


@pytest.mark.parametrize(("days", "is_guess"), [(("01/07", "13/07"), False), (("07/01", "07/02"), True)])
def test_a_file_has_one_order_of_day_and_month(read, days, is_guess):
    fixes = read("time,lat,lon\n" + "".join(f"{day}/2026 15:00,60.1,25.5\n" for day in days), notes := [])
    assert (fixes["time"][0], bool(notes)) == (NOON - 12 * 86_400, is_guess)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no line is a header"),
        ("track,time,lat,lon\n", "no row with a time"),
        ("track,lat,lon\na,60.1,25.5\n", "no row with a time"),
        ("unit,fix age,lat,lon\na,15,60.1,25.5\n", "no row with a time"),
        ("track,time,lat,lon\na,15,60.1,25.5\n", 'the time in row 2 is "15"'),
        ("track,time,x,y\na,2026-07-13T12:00Z,385000,6672000\n", "no row has a position"),
        ("time,lat,lon,siren\n2026-07-13T12:00Z,60.1,25.5,maybe\n", '"siren" in row 2 is "maybe"'),
        (GPX[:-20], "not valid XML"),
        ("<gpx><rte/></gpx>", "without a <trk>"),
    ],
)
def test_what_is_no_track_is_refused(read, content, cause):
    with pytest.raises(InputError, match=f"tracks.txt.*{cause}"):
        read(content)
