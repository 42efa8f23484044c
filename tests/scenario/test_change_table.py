import pytest

from mlneigs.scenario import RoadChange
from mlneigs.scenario.change_table import read_changes


@pytest.mark.parametrize(
    ("text", "change"),
    [
        ("from,to,closed,both_ways\n1,2,true,true\n", RoadChange(road=("1", "2"), closed=True, both_ways=True)),
        (
            "From node;To;Minutes;Direction\n1;2;1,5;both\n",
            RoadChange(road=("1", "2"), seconds=90, both_ways=True),
        ),
        ("sep=|\nu|v|Closed?|street\n1|2|x|by the mill\n", RoadChange(road=("1", "2"), closed=True)),
        ("street,factor\nMill Road,2\n", RoadChange(street="Mill Road", factor=2)),
    ],
)
def test_every_key_of_a_change_can_be_a_column(tmp_path, caplog, text, change):
    (tmp_path / "a.csv").write_text(text)
    assert (read_changes(tmp_path / "a.csv"), caplog.messages) == ([change], [])


@pytest.mark.parametrize("column", ["speed_kph", "direction", "open to"])
def test_a_column_that_may_be_meant_as_a_change_is_named(tmp_path, caplog, column):
    (tmp_path / "a.csv").write_text(f"from,to,factor,{column},remark\n1,2,2,north,works\n")
    assert read_changes(tmp_path / "a.csv") == [RoadChange(road=("1", "2"), factor=2)]
    assert [f'"{column}" was not used' in message for message in caplog.messages] == [True]
