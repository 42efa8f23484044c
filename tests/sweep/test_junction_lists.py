import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mlneigs import InputError
from mlneigs.base.observer import SILENT
from mlneigs.sweep.junction_lists import choose_places
from mlneigs.sweep.sweeping import sweep
from mlneigs.sweep.table import read_sweep
from tests.sweep.town import town

NETWORK, SCENARIO = town()
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=100)


def chosen(choice, seed=0):
    return choose_places(NETWORK, choice, role="crime", seed=seed, observer=SILENT)


def test_a_sample_depends_on_its_seed_alone():
    assert list(chosen(5).weights) == list(chosen("5").weights) != list(chosen(5, seed=1).weights)
    assert set(chosen(999).weights) == set(chosen("all").weights)


@pytest.mark.parametrize(
    "text",
    [
        "1_2\n0_0\n\n1_2\n",
        "# last year\r\n1_2, 2\r\n0_0",
        "\ufeffJunction;Count\n1_2;1,5\n0_0;1\n1_2;0,5\n",
        "1_2\t2\n0_0\t1\n",
        "60.002,25.002,2\n60.0,25.0\n",
        '"60.002,25.002",2\n0_0\n',
        "id,date,Longitude,Latitude\n7,May,25.002,60.002\n8,May,25.0021,60.002\n9,June,25.0,60.0\n",
    ],
)
def test_a_file_lists_places_whose_weights_add_up(tmp_path, text):
    (tmp_path / "crimes.csv").write_text(text, encoding="utf-8", newline="")
    assert chosen(tmp_path / "crimes.csv") == ({"1_2": 2, "0_0": 1}, {}, {})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no place is listed"),
        ("1_2\n0_0,-1\n", "weight of the place on line 2"),
        ("1_2,many\n", "many"),
        ("1_2,0\n", "every weight is 0"),
        ("1_22\n", 'line 1 .*Did you mean "'),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, words):
    (tmp_path / "crimes.txt").write_text(text)
    with pytest.raises(InputError, match=rf"crimes\.txt: .*{words}"):
        chosen(tmp_path / "crimes.txt")


@SEEDED
@given(
    st.lists(st.sampled_from(["1_2", ",", ";", "\n", '"', "60.0", "nan", "lat", "lon", "1e308", "&", "#", " ", "2"]))
)
def test_any_list_of_places_is_read_or_refused(tmp_path_factory, pieces):
    file = tmp_path_factory.getbasetemp() / "places.txt"
    file.write_text("".join(pieces))
    try:
        assert set(chosen(file).weights) <= set(NETWORK.junctions.index)
    except InputError as error:
        assert "places.txt" in str(error)  # noqa: PT017


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("damaged") / "sweep.csv"
    sweep(NETWORK, SCENARIO, path, crimes=["1_1", "nowhere"], workers=0)
    return path


@SEEDED
@given(
    st.sampled_from(["", ".json"]),
    st.floats(0, 1),
    st.integers(0, 9),
    st.sampled_from(["", '"', ",", "nan", "\n", "-"]),
)
def test_a_damaged_sweep_is_read_or_refused(table, suffix, where, cut, put):
    file = table.with_name(table.name + suffix)
    text = file.read_text()
    at = int(where * len(text))
    file.write_text(text[:at] + put + text[at + cut :])
    try:
        assert read_sweep(table).summary()
    except InputError as error:
        assert "sweep.csv" in str(error)  # noqa: PT017
    finally:
        file.write_text(text)
