from dataclasses import replace
from datetime import datetime

from mlneigs import Attacker, Scenario, Unit
from mlneigs.responding.timeline import Timeline

SCENARIO = Scenario(attacker=Attacker("c2"), units=[Unit("a0")], exits=["e4"], margin=15)


def test_only_a_roadblock_is_expected_sooner_by_the_margin_and_never_before_the_sighting():
    assert [Timeline(SCENARIO, 100).expected(tick, 0) for tick in (10, 40)] == [100, 125]
    assert Timeline(replace(SCENARIO, horizon=60), 100).expected(40, 0) == 140


def test_times_of_day_run_on_past_midnight():
    timeline = Timeline(replace(SCENARIO, crime_time=datetime(2020, 3, 2, 23, 59)), 0)
    assert timeline.of_day(90) == "00:00:30"
    assert timeline.after_crime(23 * 3600 + 59 * 60 + 40) == 40
