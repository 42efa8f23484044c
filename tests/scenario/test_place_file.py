import pytest

from mlneigs import InputError
from mlneigs.scenario.place_file import read_places


@pytest.fixture
def places(tmp_path):
    def read(text, **options):
        (tmp_path / "places.csv").write_text(text, encoding="utf-8", newline="")
        return [entry[:2] for entry in read_places(tmp_path / "places.csv", **options)]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "id,lat,lon,status,weight\n1,50.0008,-10.018,open,2\n",
        "Burglaries in March\n\nlat,lon,weight\n50.0008,-10.018,2\n",
        'Crime;;\nThe 5" list;;\nLatitude;Longitude;Count\n50,0008;\u221210,018;2\n;;\nTotal;;2\n',
        "sep=,\rlat,lon,weight\r5.00008E+01,-10.018,2\r",
        "sep=;\n50,0008;-10,018;2\n",
        "X|Y|id|count\n-10.018|50.0008|7|2\n",
        "crime,geometry,weight\ntheft,POINT (-10.018 50.0008),2\n",
        "lat\tlon\tweight\n50°0'2.88\"N\t10.018° W\t2\n",
        "# lat,lon,weight\n# a remark\n50.0008,'-10.018,2\n",
    ],
)
def test_coordinates_are_found_however_they_are_saved(places, text):
    assert places(text) == [("50.0008,-10.018", 2)]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("crime,status,lower,upper,lat,lon\n007,optimal,0,0,50,10\n", "007"),
        ("junction,lat,lon\n007,50,10\n", "007"),
        ("crime,place\ntheft,007\n", "007"),
        ("post\n007\n", "007"),
        ("id,street,cross street,lat,lon\n1,Mill Road,Quay Lane,,\n", "Mill Road & Quay Lane"),
    ],
)
def test_the_most_exact_column_that_is_filled_in_gives_the_place(places, text, place):
    assert places(text) == [(place, 1)]


def test_known_ids_are_neither_headers_nor_comments_nor_coordinates(places):
    ids = ["id", "#1", "1.5,2.5"]
    assert places("\n".join(ids), ids=ids) == [(id_, 1) for id_ in ids]


def test_ids_beside_other_columns_are_read_with_a_note(places):
    notes = []
    assert places("id,easting\n4,512000\n", on_guess=notes.append) == [("4", 1)]
    assert '"id" was read as junction ids' in notes[0]


def test_other_numbers_settle_a_mark_that_could_be_decimal(places):
    assert places("place;weight\na;1.200\nb;0,5\n") == [("a", 1200), ("b", 0.5)]
    with pytest.raises(InputError, match=r"line 2 .* decimals or thousands"):
        places('place,weight\na,"1,200"\n')


def test_a_decimal_comma_without_quotes_is_refused(places):
    with pytest.raises(InputError, match="row 2: it has more values than the header"):
        places("lat,lon\n50,0008,10,018\n")
