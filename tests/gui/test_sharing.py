import csv
import re
import shutil
import subprocess
import zlib

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

import pointproc as pp
from pointproc.io.files import example_file
from pointproc_gui.dialogs.manual import Manual
from pointproc_gui.theme import DARK, LIGHT


def orange(image):
    """Where the model's colour is, on a coarse grid."""
    small = image.convertToFormat(QImage.Format.Format_RGB32).scaled(1200, 800)
    pixels = np.frombuffer(small.constBits(), np.uint8).reshape(800, 1200, 4)[..., 2::-1]
    assert np.median(pixels) == 255
    return (
        (abs(pixels - np.array([*bytes.fromhex(LIGHT.model[1:])])).max(axis=2) < 60)
        .reshape(20, 40, 30, 40)
        .any(axis=(1, 3))
    )


@pytest.mark.parametrize("ending", ["svg", "pdf"])
def test_a_drawing_shows_what_the_image_shows_on_white(user, tmp_path, ending):
    user.state.theme.set(DARK)
    size = user.view.intensity.canvas.size()
    for kind in ("png", ending):
        user.will_save_as(tmp_path / f"plot.{kind}")
        user.view.intensity.menu.actions()[-1].trigger()
        user.settle()
    expected = orange(image := QImage(str(tmp_path / "plot.png")))
    assert expected.sum() > 30 and image.width() > 1500
    assert (user.state.theme.value, user.view.intensity.canvas.size()) == (DARK, size)
    if ending == "svg":
        image.setDevicePixelRatio(1)
        image.fill("black")
        with QPainter(image) as painter:
            QSvgRenderer(str(tmp_path / "plot.svg")).render(painter)
    elif shutil.which("pdftoppm"):
        subprocess.run(
            [
                "pdftoppm",
                "-r",
                "380",
                "-png",
                "-singlefile",
                tmp_path / "plot.pdf",
                tmp_path / "page",
            ]
        )
        image = QImage(str(tmp_path / "page.png"))
    else:  # With nothing to render it, see that the page draws long lines.
        streams = re.findall(
            rb"stream\r?\n(x.*?)endstream", (tmp_path / "plot.pdf").read_bytes(), re.S
        )
        assert max(zlib.decompress(each).count(b" l\n") for each in streams) > 500
        return
    assert np.sum(orange(image) != expected) < 0.2 * expected.sum()


def test_every_plot_and_table_on_show_can_leave(user, tmp_path):
    sharing, count = user.window.sharing, 0
    for view in ("Fit", "Catalog", "Magnitudes", "Spectrum"):
        user.state.view.set(view)
        user.settle()
        for name, item in sharing.items():
            path = tmp_path / f"{(count := count + 1)}.{'csv' if 'table' in name else 'svg'}"
            user.will_save_as(path)
            sharing.save_item(item)
            user.settle()
            if "table" not in name:
                assert (
                    QSvgRenderer(str(path)).isValid() and path.read_text("utf-8").count("<text") > 5
                )
                continue
            rows = [*csv.reader(path.read_text("utf-8-sig").splitlines())]
            item.actions()[0].trigger()
            user.settle()
            assert len(rows) == item.n_rows + 1
            assert [
                *csv.reader(QGuiApplication.clipboard().text().splitlines(), delimiter="\t")
            ] == rows
    assert count > 18 and not user.error


def copied(user, view=None):
    if view:
        user.state.view.set(view)
    user.settle()
    QGuiApplication.clipboard().clear()
    user.choose_menu("Copy as Python")
    assert not user.error
    exec(text := QGuiApplication.clipboard().text(), names := {})
    assert "._" not in text
    return names


def test_the_script_gives_the_numbers_on_screen(newcomer, tmp_path):
    path = tmp_path / "it's \"odd\" \\n '''.csv"
    with example_file("ridgecrest_2019.csv") as example:
        lines = example.read_text().splitlines(keepends=True)
    path.write_text("".join([*lines, lines[5]]))
    newcomer.open(path)
    state = newcomer.state
    state.remedy_requested.emit(state.findings.value[0])
    newcomer.settle()
    state.edit_selection(min_magnitude=3.4, end="2019-07-12", circle="-117.6,35.7,80")
    state.edit(values={"p": "1.3", "c": "0.02"}, fixed=frozenset("p"), tolerance=1e-4)
    state.runs.edit(runs="40", seed=3, largest_magnitude="7.5")
    state.horizon.set("2 days")
    newcomer.press("fit")
    assert str(copied(newcomer)["fit"]) == str(newcomer.result)

    requests = {
        "bootstrap": {"runs": 10, "seed": 2},
        "scan": {"kind": "window", "events": 100},
        "backtest": {"against": "poisson", "start": None, "step": "1 day", "magnitude": None},
        "compare": {},
        "recovery": {"runs": 5},
    }
    for request in requests.items():
        state.analysis_requested.emit(*request)
    (bets := tmp_path / "bets.csv").write_text("probability,reference,occurred\n0.5,0.2,1\n")
    state.predictions_requested.emit(bets)
    checks = {
        "Catalog": ("data", lambda x: x.times, state.selection, None),
        "Magnitudes": ("law", lambda x: getattr(x, "law", x).b_value.value, state.magnitudes, None),
        "Diagnostics": ("fit", str, state.fit, None),
        "Compare": ("ranking", repr, state.comparison, None),
        "Uncertainty": ("resampled", lambda x: x.intervals, state.bootstrap, None),
        "Scans": ("scan", lambda x: [each.params for each in x.fits], state.scan, 1),
        "Race": (
            "each",
            lambda x: (x["nelder-mead"] if isinstance(x, dict) else x).loglik,
            state.race,
            None,
        ),
        "Clusters": ("families", lambda x: x.parents, state.clusters, 0),
        "Simulate": ("study", lambda x: x.median, state.recovery, 0),
        "Forecast": ("forecast", str, state.forecast, 0),
        "Back-test": ("test", str, state.backtest, 0),
        "Score": ("score", str, state.score, None),
        "Summaries": ("fit", str, state.pattern_fit, None),
        "Parents": ("parents", lambda x: x.counts, state.parents, 0),
        "Arrivals": ("picks", str, state.picks, 0),
        "Spectrum": ("spectrum", lambda x: x.power, state.spectrum, 0),
        "Detections": ("detections", lambda x: x.times, state.detections, None),
    }
    for view, (name, numbers, shown, index) in checks.items():
        found = copied(newcomer, view)[name]
        on_screen = shown.value if index is None else shown.value[index]
        np.testing.assert_equal(numbers(found), numbers(on_screen), view)

    newcomer.choose_menu("Save the project", tmp_path / "work")
    path.unlink()
    assert str(copied(newcomer, "Fit")["fit"]) == str(newcomer.result)
    state.missing.edit(recovery="4.5, 0.75", width="0.1")
    state.correcting.set(True)
    assert str(copied(newcomer, "Missing")["corrected"]) == str(state.correction.value)


def test_data_in_no_file_go_into_the_script_or_come_from_the_project(user, tmp_path):
    state = user.state
    state.view.set("Simulate")
    user.settle()
    assert (copied(user)["run"].times == state.preview.value.catalog.times).all()
    user.click(user.window.view("Simulate").controls.use)
    assert copied(user)["fit"].params == user.result.params
    state.adoption_requested.emit(pp.Catalog(np.arange(20_000) ** 1.1), {"model": "poisson"})
    user.settle()
    user.choose_menu("Copy as Python")
    assert "Save the project" in user.error
    state.error.set("")
    user.choose_menu("Save the project", tmp_path / "it's")
    assert copied(user)["fit"].params == user.result.params


def test_the_report_has_what_is_on_show(user, tmp_path):
    user.state.runs.edit(runs="30")
    user.state.view.set("Forecast")
    user.choose_menu("Write a report…", tmp_path / "report")  # While the forecast is on its way.
    user.until((tmp_path / "report.html").exists)
    text = (tmp_path / "report.html").read_text("utf-8")
    assert f"{user.result.loglik:.4f}" in text and "<h2>Forecast</h2>" in text


def test_help_opens_the_manual(newcomer):
    newcomer.choose_menu("Tutorial")
    manual = newcomer.window.findChild(Manual)
    assert manual.isVisible() and manual.text.toPlainText().startswith("Tutorial")
    newcomer.type(manual.search, "Kaplan")
    assert manual.contents.currentItem().text() == "Patterns"
    for page in manual.pages.values():
        manual.show_page(page)
        assert len(manual.text.toPlainText()) > 1000
