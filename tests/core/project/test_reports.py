import base64
from dataclasses import replace

import lxml.html
import matplotlib.image
import numpy as np
import pytest
from lxml import etree

import pointproc as pp

HOSTILE = "<script>alert('x')<script> $a^b$ {{ 7*7 }} & \"q\""


def page_of(path):
    return lxml.html.fromstring(path.read_text("utf-8"))


def test_a_report_is_whole_and_keeps_text_as_text(file_of, tmp_path, command):
    days = np.sort(np.random.default_rng(1).uniform(0, 100, 80))
    rows = "".join(f"{day},{3 + index % 9 / 4}\n" for index, day in enumerate(days))
    path = file_of(f"From <img src=x onerror=y>\ntime,mag\n{rows}", f"{HOSTILE}.csv")
    status, *_ = command(
        "report", path, "--model", "hawkes", "--start", 5, "--output", tmp_path / "r.html"
    )
    page, fit = page_of(tmp_path / "r.html"), pp.fit(pp.read_catalog(path).select(5), "hawkes")
    text = page.text_content()
    assert status == 0 and page.findtext(".//h1") == path.name and "<img src=x" in text
    assert not page.xpath("//script | //link | //@href | //@onerror")
    for expected in (f"{fit.loglik:.4f}", f"{fit.params['mu']:.5g}", np.__version__):
        assert expected in text
    assert all(note.split(". ")[0] in text for note in fit.notes)
    assert page.findtext(".//h2") == "Findings"
    assert page.xpath("//p[@class='formula']/sup")
    sources = page.xpath("//img/@src")
    assert len(sources) >= 8
    for source in sources:
        drawing = etree.fromstring(
            base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
        )
        assert len(drawing.findall(".//{*}path")) > 10


def test_a_project_is_reported_as_saved_unless_options_change_it(ridgecrest, tmp_path, command):
    fit, out = pp.fit(ridgecrest, "omori", fixed={"p": 1}), tmp_path / "r.html"
    pp.Project(fit=replace(fit, loglik=-123.25), waveform=pp.example_waveform()).save(
        tmp_path / "p"
    )
    assert command("report", tmp_path / "p", "--output", out)[0] == 0
    assert "-123.2500" in (text := page_of(out).text_content()) and "P at 20.02 s" in text
    assert command("report", tmp_path / "p", "--end", "2019-07-09", "--output", out)[0] == 0
    data = ridgecrest.catalog.select(end="2019-07-09", min_magnitude=3)
    assert f"{pp.fit(data, 'omori', fixed={'p': 1}).loglik:.4f}" in page_of(out).text_content()
    assert (
        "replace its own data" in command("report", tmp_path / "p", "--output", tmp_path / "p")[2]
    )


def test_a_figure_is_saved_with_its_data_in_it(tmp_path):
    days = np.array([-719_162.0, -700_000.0])  # From the first day of year 1.
    series = (pp.Series(HOSTILE, days, np.array([1, 1e-7]), role="model"),)
    figure = pp.Figure(HOSTILE, "", "y", series, "", "time", "log")
    for ending in ("png", "svg", "pdf"):
        pp.save_figure(figure, tmp_path / f"figure.{ending}", dated=True)
    pixels = matplotlib.image.imread(tmp_path / "figure.png")[..., :3]
    assert np.sum(abs(pixels - np.array([0xD5, 0x5E, 0]) / 255).max(axis=2) < 0.02) > 2000
    with pytest.raises(pp.ProjectError, match="png, svg, pdf"):
        pp.save_figure(figure, tmp_path / "figure.doc")
