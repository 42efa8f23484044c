"""Every kind of table is read by one reader, so each takes the same forms."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mlneigs import InputError, Network, read_traffic
from mlneigs.base.csv_files import find_header, read_rows
from mlneigs.base.input_table import read_table
from mlneigs.scenario.change_table import read_changes
from mlneigs_loaders import read_network

CLEAN = "from,to,seconds\n007,=b,1200.5\n=b,007,9\n"
ROWS = [("007", "=b", 1200.5), ("=b", "007", 9)]
FORMS = {
    "clean": CLEAN,
    "no last line end": CLEAN.strip(),
    "bars": CLEAN.replace(",", "|"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "titles": 'Times from town to sea\n"The 5 inch list\n\n' + CLEAN,
    "many empty lines first": "\n" * 80 + CLEAN,
    "header as a comment": "# " + CLEAN,
    "heading of two lines": CLEAN.replace("from", '"From\n"'),
    "files end to end": CLEAN.replace("\n=b", "\n\ufefffrom, to,seconds\n=b"),
    "empty rows and columns": CLEAN.replace("\n", ",,\n,,,,,,,\n \n"),
    "space after a quote": CLEAN.replace("007,", '"007" ,'),
    "guarded formula": CLEAN.replace("=b", "'=b"),
    "invisible marks": CLEAN.replace("007", "\u200e007\u200b"),
    "remark under no heading": CLEAN.replace("seconds", "seconds,").replace("9", "9,works"),
    "remark of two lines": CLEAN.replace("seconds", "seconds,remark").replace(".5", '.5,"road\nworks"'),
}


def as_roads(path):
    return list(read_network(path).roads[["from", "to", "seconds"]].itertuples(index=False, name=None))


def as_changes(path):
    return [(*change.road, change.seconds) for change in read_changes(path)]


def as_traffic(path):
    network = Network.from_frames(pd.DataFrame(ROWS, columns=["from", "to", "seconds"]))
    traffic, account = read_traffic(path, network)
    assert account.rows == account.matched_rows
    return list(zip(traffic.roads["from"], traffic.roads["to"], traffic.periods.seconds, strict=True))


@pytest.fixture(params=[as_roads, as_changes, as_traffic])
def read(request, tmp_path):
    def read(text):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return request.param(tmp_path / "a.csv")

    return read


@pytest.mark.parametrize("form", FORMS)
def test_roads_changes_and_traffic_take_the_same_forms(read, form):
    assert read(FORMS[form]) == ROWS


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('from,to,seconds,remark\n007,=b,5,"works\n=b,007,9,\n', "row 2 cannot be read"),
        ('from,to,seconds,remark\n007,=b,5,"works\n=b,007,9,"none\n', "row 2 cannot be read"),
        ("from,to,seconds\n\n007,=b,1,5\n", "row 3.*comma"),
        ("from,to,seconds,\n007,=b,1,5\n", "row 2.*comma"),
        ('from,to,seconds\n007,=b,"1,300"\n', "row 2.*decimals or thousands"),
        ('Title\nfrom,to,seconds,remark\n007,=b,5,"two\nlines"\n=b,007,slow\n', 'row 4: seconds is "slow"'),
        ("from,to,seconds,seconds\n007,=b,1,2\n", 'two columns called "seconds"'),
    ],
)
def test_they_refuse_the_same_faults_and_name_the_file_once(read, text, fault):
    with pytest.raises(InputError, match=fault) as caught:
        read(text)
    assert str(caught.value).count("a.csv") == 1


def test_spaces_separate_cells_only_where_that_is_asked_for_and_nothing_else_does():
    def has_to(names):
        return "to" in names

    assert find_header("from to\n", has_to) is None
    assert find_header("from to\n", has_to, spaces=True).separator == " "
    assert find_header("up to now\nfrom;to\n", has_to, spaces=True).separator == ";"


def test_columns_that_are_not_wanted_are_left_out_but_a_row_that_is_too_long_is_still_seen():
    text = "a,b,c\n1,2,3\n"
    header = find_header(text, len)
    assert read_table("t", text, header, ["a", "c"]).cells.to_dict("index") == {2: {"a": "1", "c": "3"}}
    with pytest.raises(InputError, match="row 3 has 4 cells"):
        read_table("t", f"{text}1,2,3,5\n", header, ["a", "c"])


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(["a", "b", "1", ",", ",", '"', " ", "\t", "\n", "\n", "a,b\n"]), max_size=14))
def test_a_large_table_has_the_rows_that_are_read_one_by_one(parts):
    text = "a,b\n" + "".join(parts)
    header = find_header("a,b", len)
    try:
        rows = list(read_rows(text, header))
    except InputError:
        rows = None
    if rows is None or any(header.surplus(cells) for _, cells in rows):
        with pytest.raises(InputError):
            read_table("t", text, header)
    else:
        cells = read_table("t", text, header).cells
        assert list(zip(cells.index, cells.to_numpy().tolist(), strict=True)) == [
            (number, [*row, ""][:2]) for number, row in rows
        ]
