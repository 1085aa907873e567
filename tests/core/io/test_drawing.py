"""Figures on paper, judged by their pixels and by the images that their files embed."""

import base64
import io
import re
import shutil
import subprocess
from dataclasses import replace

import matplotlib
import matplotlib.image
import numpy as np
import pytest
from lxml import etree

from pointproc import Figure, Raster, Series
from pointproc.io.drawing import draw

BLUE, ORANGE = (0x00, 0x72, 0xB2), (0xD5, 0x5E, 0x00)
ENDS = np.array([0.0, 1.0])
LINE = Figure("Title", "x", "y", (Series("line", ENDS, ENDS),))


def pixels(figure, **options):
    content = draw(figure, "png", False, (3, 2), **options)
    return 255 * matplotlib.image.imread(io.BytesIO(content))[..., :3]


def near(image, colour, slack=60):
    return abs(image - colour).max(axis=2) < slack


def bluish(image):
    return image[..., 2] - image[..., 0] > 60


def dense(count=20_000, **more):
    x, y = np.random.default_rng(0).random((2, count))
    return Figure("", series=(Series("", x, y, "dots", **more),))


def coarse_raster():
    raster = Raster(np.arange(9.0).reshape(3, 3), (0, 1), (0, 1), "rate", (0, 8), "linear")
    return Figure("", raster=raster)


def test_a_plain_figure_is_all_vectors_and_its_svg_needs_no_font():
    with matplotlib.rc_context({"svg.fonttype": "none", "font.family": "serif"}):
        svg = draw(LINE, "svg", False, (3, 2))
    assert not etree.fromstring(svg).xpath("//*[local-name()='text' or local-name()='image']")
    assert b"DejaVuSans" in svg and b"Serif" not in svg
    assert b"/Subtype /Image" not in draw(LINE, "pdf", False, (3, 2))


@pytest.mark.parametrize("figure", [dense(), coarse_raster()])
def test_dense_layers_and_rasters_are_lossless_at_300_dpi(figure):
    images = etree.fromstring(draw(figure, "svg", False, (3, 2))).findall(".//{*}image")
    assert images
    for image in images:
        kind, data = image.get("{http://www.w3.org/1999/xlink}href").split(",")
        across = matplotlib.image.imread(io.BytesIO(base64.b64decode(data))).shape[1]
        assert "png" in kind and across / float(image.get("width")) * 72 == pytest.approx(300)
    pdf = draw(figure, "pdf", False, (3, 2))
    assert b"DCTDecode" not in pdf and max(map(int, re.findall(rb"/Width (\d+)", pdf))) > 550


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="pdftoppm is absent")
def test_a_pdf_shows_what_the_png_shows(tmp_path):
    (tmp_path / "a.pdf").write_bytes(draw(figure := dense(), "pdf", False, (3, 2)))
    command = ["pdftoppm", "-r", "300", "-png", "-singlefile", "a.pdf", "a"]
    subprocess.run(command, cwd=tmp_path, check=True)
    page = 255 * matplotlib.image.imread(tmp_path / "a.png")[..., :3]
    assert page[..., 0].mean() == pytest.approx(pixels(figure)[..., 0].mean(), rel=0.1)
    assert near(page, BLUE).mean() > 0.2


def test_all_text_follows_the_font_size():
    ticks = (((0.5, "a"),), ((0.5, "b"),))
    figure = replace(LINE, raster=coarse_raster().raster, ticks=ticks, labels=((0.5, 0.5, "3"),))
    small, large = (
        np.array(
            re.findall(rb"scale\((0\.\d+) -[\d.]+\)", draw(figure, "svg", False, (6, 4), size)),
            float,
        )
        for size in (6, 12)
    )
    np.testing.assert_allclose(np.unique(large), 2 * np.unique(small), 1e-3)


def test_an_empty_title_leaves_no_gap():
    titled, bare = (
        near(pixels(f), BLUE).any(axis=1).argmax() for f in (LINE, replace(LINE, title=""))
    )
    assert bare < 45 < titled


def test_a_figure_without_series_draws_its_note():
    assert pixels(Figure("")).min() == 255
    assert pixels(Figure("", note="These events have no coordinates."))[250:350].min() < 120


def test_roles_beyond_the_palette_come_round_with_dashes():
    solid, dashed = (
        near(pixels(Figure("", series=(Series("", ENDS, 0 * ENDS, role=role),))), ORANGE).sum()
        for role in ("0", "7")
    )
    assert 0.4 * solid < dashed < 0.85 * solid


@pytest.mark.parametrize("size", [3.0, 20.0])
def test_a_dot_has_its_diameter_in_points(size):
    dot = Series("", np.zeros(1), np.zeros(1), "dots", sizes=np.array([size]))
    across = bluish(pixels(Figure("", series=(dot,)))).any(axis=0).sum()
    assert across == pytest.approx(size * 300 / 72, rel=0.04, abs=2)


def test_very_many_shaded_dots_show_their_mean_and_not_the_last():
    image = pixels(dense(400_000, shade=np.repeat([0.0, 1.0], 200_000)))
    middle = image[200:300, 250:450].mean(axis=(0, 1))
    np.testing.assert_allclose(middle, (0xA0, 0xA5, 0xAD), atol=25)


def test_a_lone_dot_shows_among_a_million():
    [many] = dense(1_000_000).series
    many.x[500_000] = 2
    assert bluish(pixels(Figure("", series=(many,))))[:, 700:].any()
