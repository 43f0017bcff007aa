"""Lists of beat times and of intervals."""

import numpy as np
import pytest

from stressflow.errors import InputError
from stressflow.io.read import SourceError, check_source, read_beats

from .writers import source

RR_S = np.random.default_rng(0).integers(175, 240, 200) / 250
END_S = np.cumsum(RR_S)
KEPT = np.r_[0:50, 60:120, 121:200]


def table(*columns, header=""):
    rows = ("\t".join(f"{value:.15g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


@pytest.mark.parametrize(
    ("per_second", "header", "row"),
    [
        (1, "", {}),
        (1, "", {"unit": "seconds"}),
        (1000, "", {"unit": "ms"}),
        (1000, "value (ms)", {}),
        (250, "", {"unit": "samples", "rate_hz": 250}),
        (250, "", {"rate_hz": 250}),
    ],
)
def test_every_unit_gives_the_same_beats(per_second, header, row, saved):
    times = read_beats(source(saved(table(END_S * per_second, header=header)), "beats", **row))
    intervals = read_beats(source(saved(table(RR_S * per_second, header=header)), "intervals", **row))
    for beats, first in ((times, 1), (intervals, 0)):
        np.testing.assert_allclose(beats.time_s, [0, *END_S][first:])
        np.testing.assert_allclose(beats.rr_s, [np.nan, *RR_S[first:]])


@pytest.mark.parametrize(
    ("values", "signal", "row", "advice"),
    [
        (RR_S, "intervals", {"unit": "ms"}, "likely unit is seconds"),
        (RR_S * 1000, "intervals", {"unit": "s"}, "likely unit is milliseconds"),
        (RR_S * 1000, "intervals", {}, "no unit; the likely unit is milliseconds"),
        (END_S * 250, "beats", {"unit": "s"}, "likely unit is samples"),
        (END_S * 500, "beats", {"unit": "s"}, "sample numbers"),
        (END_S * 250, "beats", {"unit": "samples"}, "set `rate_hz`"),
        (END_S * 250, "beats", {"unit": "samples", "rate_hz": 25}, "at 25 Hz.*check `rate_hz`"),
        (END_S / 60, "beats", {"unit": "s"}, "likely unit is minutes"),
        (RR_S, "intervals", {"unit": "mV"}, "not a unit of time"),
        (RR_S, "beats", {}, "set `signal` to intervals"),
        (END_S, "intervals", {}, "set `signal` to beats"),
    ],
)
@pytest.mark.parametrize("read", [check_source, read_beats])
def test_a_wrong_unit_or_signal_is_named(values, signal, row, advice, read, saved):
    with pytest.raises(SourceError, match=advice):
        read(source(saved(table(values)), signal, **row))


def assert_gaps_kept(beats, tolerance_s=1e-6):
    known = np.isfinite(beats.rr_s)
    np.testing.assert_allclose(beats.rr_s[known], RR_S[KEPT])
    np.testing.assert_allclose(beats.time_s[known], END_S[KEPT], atol=tolerance_s)
    np.testing.assert_allclose(np.diff(beats.time_s)[known[1:]], RR_S[KEPT], atol=1e-6)
    assert np.count_nonzero(~known) == 3


@pytest.mark.parametrize(
    ("stamps", "header"),
    [
        (END_S, "time\trr"),
        (END_S, ""),
        (END_S * 1000, "Time (ms)\trr"),
        (END_S * 1000, "timestamp\trr"),
        (END_S, "Zeitpunkt\trr"),
        (END_S - RR_S, "onset\trr"),
    ],
)
def test_gaps_between_stamped_intervals_stay_gaps(stamps, header, saved):
    path = saved(table(stamps[KEPT], RR_S[KEPT] * 1000, header=header))
    assert_gaps_kept(read_beats(source(path, "intervals", unit="ms")))


def test_a_row_number_is_no_time_column(saved):
    path = saved(table(np.arange(200), np.full(200, 1.0), header="beat\trr"))
    assert read_beats(source(path, "intervals")).time_s[-1] == 200
    path = saved(table(np.arange(200), RR_S))
    np.testing.assert_allclose(read_beats(source(path, "intervals")).time_s[1:], END_S)


def test_repeated_rows_add_no_beats(saved):
    rows = np.sort([*KEPT, 10, 10, 49, 60, 199])
    assert_gaps_kept(read_beats(source(saved(table(END_S[rows], RR_S[rows], header="time\trr")), "intervals")))
    np.testing.assert_allclose(read_beats(source(saved(table(np.repeat(END_S, 2))), "beats")).time_s, END_S)


def test_intervals_that_were_sent_together_share_a_stamp(saved):
    stamps = END_S.copy()
    stamps[[10, 30, 31]] = END_S[[11, 32, 32]]
    assert_gaps_kept(read_beats(source(saved(table(stamps[KEPT], RR_S[KEPT], header="time\trr")), "intervals")))


def test_stamps_in_whole_seconds_only_show_where_the_gaps_are(saved):
    kept = np.r_[0:50, 60:200]
    beats = read_beats(source(saved(table(END_S[kept].round(), RR_S[kept], header="time\trr")), "intervals"))
    known = np.isfinite(beats.rr_s)
    np.testing.assert_allclose(np.diff(beats.time_s)[known[1:]], RR_S[kept])
    np.testing.assert_allclose(beats.time_s[known], END_S[kept], atol=0.2)
    assert np.count_nonzero(~known) == 2


def test_a_time_column_that_cannot_be_read_is_not_ignored(saved):
    with pytest.raises(SourceError, match=r"'time' holds '1\.0 s'"):
        read_beats(source(saved("time,rr\n1.0 s,0.8\n9.0 s,0.8\n"), "intervals"))


def test_no_interval_spans_a_missing_value_or_a_long_pause(saved):
    beats = read_beats(source(saved("1\n2\nNaN\n4\n5\n20\n21\n"), "beats"))
    np.testing.assert_array_equal(beats.rr_s, [np.nan, 1, np.nan, 1, np.nan, 1])
    beats = read_beats(source(saved("0.8\n0\n0.8\nNA\n0.8\n"), "intervals"))
    np.testing.assert_array_equal(beats.rr_s, [np.nan, 0.8, np.nan, 0.8, np.nan, 0.8])


def test_constant_intervals_and_a_single_beat_are_read(saved):
    assert read_beats(source(saved("800\n" * 50), "intervals", unit="ms")).time_s[-1] == pytest.approx(40)
    assert read_beats(source(saved("1.5\n"), "beats", unit="s")).time_s.tolist() == [1.5]


@pytest.mark.parametrize(
    ("text", "signal", "cause"),
    [
        (table([*END_S, 3]), "beats", "backwards"),
        (table([*RR_S, -0.8]), "intervals", "negative"),
        (table(np.arange(200) / 4, RR_S, header="time_s\trr"), "intervals", "resampled"),
        ("rr\nNaN\nNaN\n", "intervals", "no intervals"),
    ],
    ids=range(4),
)
def test_impossible_lists_are_refused(text, signal, cause, saved):
    with pytest.raises(InputError, match=cause):
        read_beats(source(saved(text), signal))


def test_a_noisy_start_does_not_fail_the_check(saved):
    assert check_source(source(saved(table([*[0.2] * 6000, *np.tile(RR_S, 50)])), "intervals", unit="s")) is None
