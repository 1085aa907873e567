import json

import numpy as np
import pytest
import scipy

import pointproc as pp
from pointproc.waveforms.extraction import Noise
from tests.pattern_cases import band_coverage, coloured, extraction_errors, long_record, weak_event


@pytest.fixture
def mye1f(shared):
    return pp.read_waveform(shared / "waveforms/mye1f.csv")


@pytest.mark.parametrize("phase", "ps")
def test_arrivals_match_the_reference_to_the_sample(mye1f, reference, phase):
    known = reference["waveforms"][f"{phase}_arrival"]
    seconds = (np.array(known["candidates"]) - 1) / 50
    found = getattr(pp.pick(mye1f, **{f"{phase}_range": seconds}), phase)
    assert round(found.time * 50) + 1 == known["first_sample_after_change"]
    assert found.aic.min() == pytest.approx(known["aic"], abs=1e-3)
    assert found.probabilities.sum() == pytest.approx(1) and found.low <= found.time <= found.high


def test_arrivals_are_found_unaided(shared, command):
    found = json.loads(command("waveform", "pick", shared / "waveforms/mye1f.csv", "--json")[1])
    assert abs(found["p"] - 12.58) < 0.1 and abs(found["s"] - 20.4) < 0.3


def test_segments_match_the_reference(mye1f, reference):
    known = reference["waveforms"]["locally_stationary_segment_starts"]["starts"]
    assert (pp.spectrogram(mye1f).starts * 50 + 1).round().tolist() == known


def test_three_components_add_their_aics():
    record = pp.example_waveform()
    each = [pp.pick(pp.Waveform(row, 50), (17, 23)).p.aic for row in record.samples]
    assert pp.pick(record, (17, 23)).p.aic == pytest.approx(np.sum(each, axis=0))


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1e4, 3e8)])
def test_picks_ignore_the_unit_and_an_offset(scale, offset):
    found = pp.pick(pp.Waveform(pp.example_waveform().samples * scale + offset, 50))
    assert [found.p.time, found.s.time] == pytest.approx([20, 26], abs=0.05)


def test_noise_gives_no_arrival():
    rng = np.random.default_rng(1)
    for poles in [(1,), (1, -1.5, 0.7), (1, -0.99)] * 12:
        record = pp.Waveform(coloured(3000, rng, poles), 50)
        for found in (pp.pick(record), pp.pick(record, (10, 40))):
            assert found.p is found.s is None and "No arrival" in str(found)


def test_a_scan_finds_each_event_and_skips_gaps():
    record, onsets = long_record(1800, 20, 1)
    samples = record.samples.copy()
    samples[0, :1000], samples[0, 8500:9500], samples[0, 17500:18500] = np.nan, np.nan, 0
    dated = pp.Waveform(samples, 100, start="2020-01-01")
    found = pp.scan_waveform(dated)
    assert (found.dates - dated.start) / np.timedelta64(1, "s") == pytest.approx(onsets, abs=0.06)
    assert "lacks 3,000 samples" in dated.notes[0]
    with pytest.raises(pp.ModelError, match="has a gap"):
        pp.pick(dated, (80, 100))


@pytest.mark.parametrize("method", ["segments", "varying"])
def test_spectra_follow_a_change_and_hold_the_variance(method):
    rng = np.random.default_rng(2)
    halves = [coloured(2000, rng, (1, -1.9 * np.cos(2 * np.pi * f / 50), 0.9)) for f in (5, 15)]
    found = pp.spectrogram(pp.Waveform(np.append(halves[0], 3 * halves[1]), 50), method)
    for time, hertz, variance in ((20, 5, 1), (60, 15, 9)):
        power = found.power[(found.starts < time + 10) & (found.ends > time - 10)].mean(axis=0)
        assert found.frequencies[power.argmax()] == pytest.approx(hertz, abs=0.5)
        assert np.trapezoid(power, found.frequencies) == pytest.approx(variance, rel=0.35)


def test_kalman_equals_the_direct_gaussian():
    rng, size = np.random.default_rng(3), 40
    background, signal, drive = np.array([0.9, -0.4]), np.array([0.5, -0.6, 0.1]), rng.random(size)
    y, impulse = rng.standard_normal(size), np.eye(400)[0]
    y[7] = np.nan
    echo, ring = (scipy.signal.lfilter([1], [1, *-phi], impulse) for phi in (background, signal))
    of_r = 0.7 * scipy.linalg.toeplitz([echo[k:] @ echo[: 400 - k] for k in range(size)])
    response = np.tril(scipy.linalg.toeplitz(ring[:size]))
    of_s, seen = response * drive @ response.T, np.isfinite(y)
    total = (of_r + of_s + 0.2 * np.eye(size))[seen][:, seen]
    loglik, found = Noise(background, np.array([0.7, 0.2])).run(y, signal, drive, smooth=True)
    assert loglik == pytest.approx(
        scipy.stats.multivariate_normal(cov=total).logpdf(y[seen]), 1e-10
    )
    for row, part in enumerate((of_r, of_s)):
        gain = part[:, seen] @ np.linalg.inv(total)
        assert found[row] == pytest.approx(gain @ y[seen], abs=1e-9)
        assert found[2 + row] == pytest.approx(np.diag(part - gain @ part[seen]), abs=1e-9)


def test_extraction_beats_the_best_band_pass():
    extracted, filtered = extraction_errors(1)
    assert extracted < 0.85 * filtered


def test_the_parts_add_up_and_the_band_covers(tmp_path):
    record = weak_event(2)[0]
    found = pp.extract(record)
    assert found.background + found.signal + found.noise == pytest.approx(record.samples[0])
    assert band_coverage(range(3)) > 0.85
    found.write(tmp_path / "parts.csv")
    saved = np.genfromtxt(tmp_path / "parts.csv", delimiter=",", names=True)
    assert saved["signal"].tolist() == found.signal.tolist()


@pytest.mark.parametrize(("format", "rows"), [("MSEED", 3), ("SAC", 1)])
def test_obspys_formats(tmp_path, format, rows):
    obspy, example = pytest.importorskip("obspy"), pp.example_waveform()
    about = {"sampling_rate": 50, "starttime": obspy.UTCDateTime(2020, 1, 2)}
    traces = [
        obspy.Trace(row.astype("f4"), about | {"channel": f"HH{k}"})
        for k, row in enumerate(example.samples[:rows])
    ]
    obspy.Stream(traces).write(str(tmp_path / "record"), format)
    found = pp.read_waveform(tmp_path / "record")
    assert (found.samples == example.samples[:rows]).all()
    assert (found.rate, found.start) == (50, np.datetime64("2020-01-02"))


def table(times, values):
    return "time,amplitude\n" + "".join(f"{t},{v}\n" for t, v in zip(times, values, strict=True))


WAVE = np.random.default_rng(0).integers(-99, 99, 300)


def test_rounded_times_gaps_and_bare_columns_are_read(file_of):
    times = (np.arange(300) / 30).round(3)
    found = pp.read_waveform(file_of(table(np.delete(times, [50, 51]), np.delete(WAVE, [50, 51]))))
    assert found.rate == pytest.approx(30, 1e-4) and np.isnan(found.samples[0, 50:52]).all()
    assert (pp.read_waveform(file_of("\n".join(map(str, WAVE))), 30).samples == WAVE).all()


def test_a_table_without_times_loses_no_sample_in_silence(file_of):
    def read(cell, end="\n", at=9, head=()):
        cells = [*head, *WAVE[:at], cell, *WAVE[at + 1 :], ""]
        return pp.read_waveform(file_of(end.join(map(str, cells))), 30)

    for cell, at, head in (("#N/A", 9, ""), ("#N/A", 0, ""), ("NaN", 0, ""), ("NaN", 0, "z")):
        expected = [*WAVE[:at], np.nan, *WAVE[at + 1 :]]
        np.testing.assert_equal(read(cell, at=at, head=head).samples[0], expected)
    with pytest.raises(pp.CatalogError, match=r"Line 10.*#DIV/0!"):
        read("#DIV/0!")
    assert "Line 11 follows a line without a sample" in read("").notes[0]
    assert read(5, "\n\n").notes == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(np.arange(300) ** 1.1, WAVE), "uneven"),
        (table([0, 1, 1, *range(3, 300)], WAVE), "does not increase"),
        (table(range(300), 0 * WAVE), "constant"),
        (table(range(20), WAVE[:20]), "Too few samples"),
        (table(range(300), ["loud", *WAVE[1:]]), "line 2"),
        ("\n".join(map(str, WAVE)), "--rate"),
        ("\0\1\2" * 500, "no seismogram"),
    ],
    ids=lambda value: value[:18].strip("\0\1\2"),
)
def test_bad_input_is_named(file_of, command, text, cause):
    status, _, error = command("waveform", "pick", file_of(text))
    assert status == 2 and cause.lower() in error.lower()


def test_the_commands_write_what_python_gives(file_of, command, tmp_path):
    record, out = weak_event(3)[0], tmp_path / "out.csv"
    path = file_of(table(np.arange(2000) / 50, record.samples[0]))
    found = json.loads(command("waveform", "spectrum", path, "--output", out, "--json")[1])
    assert found["power"] == pp.spectrogram(record).power.tolist()
    assert len(out.read_text().splitlines()) == 1 + len(found["starts"])
    assert command("waveform", "extract", path)[1].startswith("time,background,signal,noise")
    found = json.loads(command("waveform", "scan", path, "--json")[1])
    assert found["times"] == pp.scan_waveform(record).times.tolist()
