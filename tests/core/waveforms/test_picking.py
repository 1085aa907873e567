"""Records as they really come: with glitches, gaps, drifts and odd noise."""

import numpy as np
import pytest
import scipy

import pointproc as pp
from tests.pattern_cases import coloured

TIMES = np.arange(6000) / 100


def quake(seed=0, s=26, sizes=(5, 12), decay=3):
    rng = np.random.default_rng(seed)
    waves = [
        (onset <= TIMES) * size * np.exp(-abs(TIMES - onset) / tau) * coloured(6000, rng, poles)
        for onset, size, tau, poles in zip(
            (20, s), sizes, (decay, 5), ((1, -1.05, 0.8), (1, -1.66, 0.85)), strict=True
        )
    ]
    return coloured(6000, rng) + 0.3 * rng.standard_normal(6000) + sum(waves)


def changed(values, at, new):
    values[at] = new
    return values


RECORDS = {
    "P dies down first": (lambda k: quake(k, s=40, decay=1), 40),
    "S no stronger than P": (lambda k: quake(k, sizes=(10, 8)), 26),
    "drift": (lambda k: quake(k) + 5 * TIMES, 26),
    "unlike components": (
        lambda k: [1000 * quake(k, sizes=(8, 4)), quake(k + 9), quake(k + 99)],
        26,
    ),
    "glitches": (lambda k: changed(quake(k), [800, 1900, 3300], 150), 26),
    "lone NaNs": (lambda k: changed(quake(k), [1950, 2300], np.nan), 26),
    "a gap before S": (lambda k: changed(quake(k, s=32), slice(2400, 2600), np.nan), 32),
    "a taper": (lambda k: quake(k) * scipy.signal.windows.tukey(6000, 0.1), 26),
}
NOISES = {
    "heavy tails": lambda rng: rng.standard_t(3, 6000),
    "few counts": lambda rng: np.round(3 * coloured(6000, rng, (1, -1.98, 0.9804))),
    "a glitch": lambda rng: changed(rng.standard_normal(6000), 3000, 15),
    "a step": lambda rng: rng.standard_normal(6000) + 20 * (TIMES > 30),
    "a taper": lambda rng: rng.standard_normal(6000) * scipy.signal.windows.tukey(6000, 0.1),
}


@pytest.mark.parametrize(("make", "s"), RECORDS.values(), ids=RECORDS)
def test_both_phases_are_found(make, s):
    for seed in range(4):
        found = pp.pick(record := pp.Waveform(make(seed), 100))
        assert [found.p.time, found.s.time] == pytest.approx([20, s], abs=0.3)
        assert len(pp.scan_waveform(record)) == 1


@pytest.mark.parametrize("make", NOISES.values(), ids=NOISES)
def test_odd_noise_gives_no_arrival(make):
    assert not any(pp.pick(pp.Waveform(make(np.random.default_rng(k)), 100)).p for k in range(10))


def test_a_lost_onset_is_warned_of():
    found = pp.pick(pp.Waveform(changed(quake(), slice(1900, 2100), np.nan), 100))
    assert "under way where the record begins at 21 s" in str(found)


def test_a_real_record_and_a_range_with_a_decay_in_it():
    record = pp.Waveform([trace.data for trace in pytest.importorskip("obspy").read()], 100)
    for found in (pp.pick(record), pp.pick(record, s_range=(5, 8))):
        assert [found.p.time, found.s.time] == pytest.approx([4.7, 5.7], abs=0.1)


def test_a_filled_gap_is_bridged_by_the_extraction():
    record = pp.Waveform(changed(quake()[1500:3000] + 5000, slice(700, 900), 0), 100)
    found = pp.extract(record)
    assert abs(found.signal).max() < 100 and "lacks 200 samples" in record.notes[0]
    assert found.stderr["signal"][800] > 1.5 * found.stderr["signal"][650]


@pytest.mark.parametrize(
    ("header", "clock", "rate"),
    [
        ("time_ms,z", 1000 * TIMES, 100),
        ("Time [min],z", TIMES / 60, 100),
        ("time,z", (TIMES * 1.25).round(2), 80),
        ("time,Z,R,T", TIMES, 100),
        ("sample,z", 100 * TIMES, 40),
    ],
)
def test_clocks(tmp_path, header, clock, rate):
    columns = [clock, *(quake(k) for k in range(header.count(",")))]
    np.savetxt(tmp_path / "t.csv", np.transpose(columns), "%.10g", ",", header=header, comments="")
    found = pp.read_waveform(tmp_path / "t.csv", rate if "sample" in header else None)
    assert found.rate == pytest.approx(rate) and found.samples.shape == (len(columns) - 1, 6000)


@pytest.mark.parametrize("format", ["SAC", "MSEED", "SLIST"])
def test_samples_without_zero_bytes(tmp_path, format):
    trace = pytest.importorskip("obspy").Trace(np.tile(quake(), 9).astype("f4"), {"delta": 0.01})
    trace.write(str(tmp_path / "record"), format)
    assert pp.read_waveform(tmp_path / "record").samples[0] == pytest.approx(trace.data)
