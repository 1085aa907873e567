import json

import pytest

import pointproc as pp


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    path = tmp_path_factory.mktemp("cli") / "example.csv"
    pp.write_catalog(pp.example_catalog(), path)
    return path


def test_info(command, example):
    status, out, _ = command("info", example, "--min-magnitude", 5, "--end", "2019-07-07", "--json")
    result = json.loads(out)
    assert (status, result["n_events"], result["n_missing_magnitude"]) == (0, 3, 0)
    assert result["first"] == {
        "time": "2019-07-06T03:19:53.04Z",
        "latitude": 35.77,
        "longitude": -117.599,
        "depth": 8,
        "magnitude": 7.1,
    }
    assert "830 events" in command("info", example)[1]


def test_info_has_nulls_for_what_is_unknown(command, file_of):
    result = json.loads(command("info", file_of("time\n4\n"), "--json")[1])
    assert result["n_missing_magnitude"] == 1
    assert result["last"] == {"time": 4} | dict.fromkeys(
        ["latitude", "longitude", "depth", "magnitude"]
    )


def test_a_region_may_start_with_a_minus(command, example):
    catalog = pp.example_catalog()
    out = command("info", example, "--region", "-119,30 -117.6,30 -117.6,40 -119,40", "--json")[1]
    assert json.loads(out)["n_events"] == sum(catalog.longitudes <= -117.6)


def test_convert(command, file_of, tmp_path):
    source = file_of("mag,time,note\n4,2,b\n3,1,a\n")
    status, out, err = command("convert", source, "-")
    assert (status, out) == (0, "time,magnitude,note\n1,3,a\n2,4,b\n")
    assert "sorted" in err
    command("convert", source, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == out


def test_fit_gives_what_python_gives(command, example, ridgecrest):
    flags = ["--model", "etas", "--min-magnitude", 3, "--fix", "p=1", "--set", "c=0.1"]
    status, out, _ = command("fit", example, *flags, "--json")
    result = json.loads(out, parse_constant=pytest.fail)
    fit = pp.fit(ridgecrest, "etas", fixed={"p": 1}, initial={"c": 0.1})
    assert status == 0
    for key in ("model", "n_events", "params", "loglik", "aic", "converged", "iterations"):
        assert result[key] == getattr(fit, key)
    assert (result["stderr"]["p"], result["stderr"]["c"]) == (None, fit.stderr["c"])
    assert (result["notes"], result["at_bound"]) == (list(fit.notes), list(fit.at_bound))
    assert f"{fit.loglik:.4f}" in command("fit", example, *flags)[1]


def test_a_fit_that_does_not_converge_exits_with_1(command, example):
    status, out, _ = command("fit", example, "--model", "etas", "--max-iterations", 1, "--json")
    assert (status, json.loads(out)["converged"]) == (1, False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit absent.csv --model etas", "No such file"),
        ("fit FILE", "--model"),
        ("fit FILE --model etas --min-magnitude 9", "empty"),
        ("fit FILE --model etas --min-magnitude big", "--min-magnitude"),
        ("fit FILE --model etas --min-magnitude 5.4", "Too few"),
        ("fit FILE --model etas --start 2019-07-09 --end 2019-07-08", "before the start"),
        ("fit FILE --model etas --set c=-1", "impossible"),
        ("fit FILE --model etas --set c", "name=value"),
        ("info FILE --region 1,2,3", "pairs"),
        ("convert FILE absent/out.csv", "No such file"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(command, example, words, message):
    status, out, err = command(*(example if word == "FILE" else word for word in words.split()))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_signs_are_spelled_out_in_a_code_page_that_lacks_them():
    from pointproc.terminal.spelling import SPELL_OUT

    text = "M ≥ 3, μ − λ, 10⁻⁸ km², log₁₀ Δ, Łódź"
    assert (
        text.encode("cp1252", SPELL_OUT).decode("cp1252")
        == "M >= 3, mu - lambda, 10^-8 km², log10 Delta, ?ódz"
    )
