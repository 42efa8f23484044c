"""A time of day is written alike in a crime's time, a table of traffic and a GMNS period."""

from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest

from mlneigs import InputError, Network, read_traffic
from mlneigs.base.fields import second_of_day
from mlneigs.scenario.parts import checked_moment

ROAD = Network.from_frames(pd.DataFrame({"from": ["1"], "to": ["2"], "seconds": [9]}))
PERFORMANCE = "from_node_id,to_node_id,time_period,travel_time\n"


def periods(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    found = read_traffic(tmp_path / "a.csv", ROAD)[0].periods
    return list(zip(found.begin, found.end, strict=True))


@pytest.mark.parametrize(
    ("text", "second"),
    [
        ("17:30", 63_000),
        ("7:05:20", 25_520),
        ("0705", 25_500),
        ("5:30 PM", 63_000),
        ("5:30\u202fpm", 63_000),
        ("17:30pm", 63_000),
        ("12:10 am", 600),
        ("12:10 pm", 43_800),
    ],
)
def test_every_reader_takes_every_form(tmp_path, text, second):
    assert second_of_day(text) == second
    moment = checked_moment(f"Tue, {text}", "crime_time")
    assert (moment.weekday(), moment - datetime.combine(moment, time())) == (1, timedelta(seconds=second))
    assert periods(tmp_path, f"from,to,seconds,begin,end\n1,2,5,{text},24:00\n") == [(second, 86_400)]
    assert periods(tmp_path, f"{PERFORMANCE}1,2,{text}_2359,5\n") == [(second, 86_400)]


@pytest.mark.parametrize("text", ["", "17", "730", "17:60", "24:01", "17:30 am", "17.30", "2026-12-21", "Someday 7:00"])
def test_what_is_no_time_of_day_is_refused(text):
    assert second_of_day(text) is None
    with pytest.raises(InputError, match="Give a local time"):
        checked_moment(text, "crime_time")


def test_a_crime_at_24_00_is_at_the_start_of_the_next_day():
    moment = checked_moment("Sunday 24:00", "crime_time")
    assert (moment.weekday(), moment.time(), moment.date() > date.today()) == (0, time(), True)


def test_the_hours_of_gmns_may_go_on_after_midnight(tmp_path):
    assert periods(tmp_path, f"{PERFORMANCE}1,2,2300_2500,5\n") == [(0, 3600), (82_800, 86_400)]
