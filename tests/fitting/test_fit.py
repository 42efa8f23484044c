"""The fit finds the times from which tracks were made, and says no more than its data bears."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mlneigs import InputError, Network, read_traffic
from mlneigs.fitting import fit_traffic
from mlneigs.fitting.hours import hours_in_words, periods_of_hours
from mlneigs.report.fit_figure import write_fit_figure
from mlneigs.traffic import DAY, WEEK
from tests.fitting.drivers import WORKS, town, tracks, true_seconds, written
from tests.tiny_games import network_of

OWN = town().roads["seconds"].to_numpy()
SATURDAY_8 = 5 * 24 + 8


@pytest.fixture(scope="module")
def fit_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("tracks") / "tracks.csv"
    return lambda table, network=None: fit_traffic(written(table, path), network or town())


@pytest.fixture(scope="module")
def week(fit_of):
    return fit_of(tracks(360, hours=(3, 8, SATURDAY_8)))


def seconds_at(traffic, hour):
    periods, second = traffic.periods, (3600 * hour) % traffic.cycle
    return periods.seconds[(periods.begin <= second) & (second < periods.end)]


def off_by(seconds, truth):
    return np.median(np.abs(seconds / truth - 1))


@pytest.mark.parametrize("hour", [3, 8, SATURDAY_8])
def test_known_times_are_recovered_by_hour_and_kind_of_day(week, hour):
    assert week.traffic.cycle == WEEK
    assert off_by(seconds_at(week.traffic, hour), true_seconds(hour)) < 0.05 < 0.15 < off_by(OWN, true_seconds(hour))


def test_a_slow_road_stands_out_from_its_class_in_one_direction(week):
    seconds = pd.Series(seconds_at(week.traffic, 3), pd.MultiIndex.from_frame(town().roads[["from", "to"]]))
    assert (seconds[WORKS], seconds[WORKS[::-1]]) == (pytest.approx(51, rel=0.15), pytest.approx(21, rel=0.15))


def test_the_margin_and_the_speed_hold_on_new_drives(week, fit_of):
    fresh, learnt = fit_of(tracks(200, hours=(3, 8), seed=1)).ordinary, week.learnt
    expected = fresh.stretches.parts @ week.seconds.T
    expected = fresh.stretches.by_drive(expected[np.arange(len(expected)), week.period[fresh.stretches.hour]])
    assert 0.85 <= np.mean(fresh.real <= learnt.margin + expected * (1 + learnt.margin_percent / 100)) <= 0.95
    assert 0.01 <= np.mean(fresh.real * learnt.attacker_speed < expected) <= 0.1
    assert week.traffic.periods.spread == pytest.approx(2**0.5 * 0.13, abs=0.04)


def test_the_summary_names_the_hours_without_data_and_both_errors(week):
    lines = week.summary().splitlines()
    assert "Mon-Fri 00:00-03:00, 04:00-08:00, 09:00-24:00; Sat-Sun 00:00-08:00, 09:00-24:00." in week.summary()
    assert (8 in week.learnt.hours_without_data, 9 in week.learnt.hours_without_data) == (False, True)
    on_map, fitted = week.ordinary.medians()
    assert fitted < 0.11 < 0.3 < on_map
    assert f"Median error on held-back ordinary drives: {fitted:.0%} with the fit, {on_map:.0%} with" in "".join(lines)
    assert "no better" not in week.summary()


@pytest.mark.parametrize("every_s", [1, 60])
def test_dense_and_sparse_tracks_give_the_same_times(fit_of, every_s):
    traffic = fit_of(tracks(60, every_s=every_s)).traffic
    assert not traffic.varies
    assert off_by(traffic.periods.seconds, true_seconds()) < 0.07


@pytest.mark.parametrize("count", [1, 3])
def test_too_little_data_changes_little(fit_of, count):
    fit = fit_of(tracks(count, times=lambda hour: 2 * OWN))
    assert fit.traffic.periods.seconds == pytest.approx(OWN, rel=0.08)
    assert fit.learnt[:4] == (None,) * 4
    assert f"times moved {count}/40 of the way" in fit.summary()


def test_a_map_that_is_right_is_not_beaten(fit_of):
    assert "the fit is no better than the map" in fit_of(tracks(60, times=lambda hour: OWN)).summary()


def test_jumps_stops_and_rubbish_are_counted_and_leave_the_times_alone(fit_of):
    table = tracks(60)
    table.loc[table.groupby("track").nth(4).index[:10], "lat"] += 0.05
    table.loc[table.groupby("track").nth(6).index[:7], "lon"] = np.nan
    last = table.groupby("track").tail(1)
    stops = [last.assign(time=pd.to_datetime(last["time"]) + pd.Timedelta(seconds=30 * n)) for n in range(1, 11)]
    fit = fit_of(pd.concat((table, *stops, table[:3])).sample(frac=1, random_state=0))
    lost = fit.left_out
    assert (lost["in jumps"], lost["without a time or a valid position"], lost["repeated"]) == (10, 7, 3)
    assert 600 <= lost["in long stops"] <= 700
    assert off_by(fit.traffic.periods.seconds, true_seconds()) < 0.06


def test_one_long_track_is_judged_by_its_drives(fit_of):
    fit = fit_of(tracks(50, hours=range(9, 59)).assign(track="Alfa"))
    assert (fit.ordinary.stretches.drives, fit.ordinary.is_better) == (50, True)


def test_sirens_give_the_police_their_own_times_and_leave_his_alone(fit_of, tmp_path):
    plain, fast = tracks(60), tracks(60, times=lambda hour: 0.6 * true_seconds(), seed=1)
    fit = fit_of(pd.concat((plain.assign(siren=""), fast.assign(siren="on", track=fast["track"] + 100))))
    assert fit.traffic.periods.seconds.tolist() == fit_of(plain).traffic.periods.seconds.tolist()
    assert off_by(fit.traffic.police, 0.6 * true_seconds()) < 0.06
    assert "9 of 10 held-back siren drives" in fit.summary()
    write_fit_figure(fit, tmp_path / "fit.svg")
    assert (tmp_path / "fit.svg").read_text().count('<g id="axes_') == 3
    alone = fit_traffic([], town(), siren=written(fast, tmp_path / "fast.csv"))
    assert (alone.traffic.periods.seconds.tolist(), alone.learnt.attacker_speed) == (OWN.tolist(), None)
    assert off_by(alone.traffic.police, 0.6 * true_seconds()) < 0.08 < 0.3 < off_by(OWN, 0.6 * true_seconds())


def test_siren_drives_that_are_in_the_whole_log_too_count_as_siren_drives_only(tmp_path):
    log = tracks(5)
    fit = fit_traffic(
        written(log, tmp_path / "log.csv"), town(), siren=written(log[log["track"] < 2], tmp_path / "b.csv")
    )
    assert (fit.ordinary.stretches.drives, fit.siren.stretches.drives) == (3, 2)
    assert fit.summary().endswith("so give --unit-speed 1.")


def test_the_plain_table_reads_back_the_same_with_parallel_roads_and_odd_ids(week, tmp_path):
    slip_road = town().roads[:1].assign(seconds=50, length_m=300)
    roads = pd.concat((slip_road, town().roads)).replace("0-1", "=1,2")
    network = Network.from_frames(roads, town().junctions.rename({"0-1": "=1,2"}))
    seconds = np.column_stack((3 * week.seconds[:, 0], week.seconds)).round(2)
    fit = replace(week, network=network, seconds=seconds, police=(seconds / 2).round(2))
    fit.to_csv(tmp_path / "times.csv")
    read, account = read_traffic(tmp_path / "times.csv", network)
    assert (read.fingerprint, account.notes) == (fit.traffic.fingerprint, ())
    assert "\n=" not in (tmp_path / "times.csv").read_text().replace('"', "")


def test_hours_share_a_period_unless_the_drives_tell_them_apart():
    rng, hours = np.random.default_rng(0), np.arange(168).repeat(10)
    noise, is_rush = rng.normal(0, 0.2, len(hours)), np.isin(hours % 24, (7, 8, 17))
    assert len(set(periods_of_hours(hours, noise))) == 1
    periods = periods_of_hours(hours, noise + 0.4 * is_rush)
    assert hours_in_words(periods == periods[7]) == "Every day 07:00-09:00"
    assert hours_in_words(periods == periods[23]) == "Every day 00:00-07:00, 18:00-24:00"


def test_days_that_are_alike_make_a_daily_profile(fit_of):
    assert fit_of(tracks(40, hours=(3, 5 * 24 + 3))).traffic.cycle == DAY


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda table: table.assign(lat=table["lon"], lon=table["lat"]), "off the roads"),
        (lambda table: table.assign(track=range(len(table))), "under 400 m"),
        (lambda table: table.assign(lat=60.001, lon=25.001), "in long stops"),
    ],
)
def test_tracks_without_a_drive_are_refused_with_the_reason(fit_of, change, reason):
    with pytest.raises(InputError, match=f"No drive was found.*{reason}"):
        fit_of(change(tracks(2)))


def test_a_network_without_coordinates_is_refused(fit_of):
    with pytest.raises(InputError, match="no latitudes"):
        fit_of(tracks(1), network_of([("a", "b", 1)]))
