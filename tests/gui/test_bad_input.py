"""Each mistake gets a message, and the window keeps what it had."""

import pytest

from pointproc_gui.live import jobs


@pytest.mark.parametrize(("text", "message"), [(None, "No such file"), ("", "empty")])
def test_a_bad_file(user, file_of, tmp_path, text, message):
    before = user.result
    user.open(tmp_path / "absent.csv" if text is None else file_of(text))
    assert message in user.error
    assert user.result is before
    assert user.sidebar.data.count.text() == "452 of 830"


@pytest.mark.parametrize(
    ("field", "text", "message"),
    [
        ("end", "2019-01-01", "empty"),
        ("end", "2019-07-06T03:23", "Too few events"),
        ("start", "yesterday", "not a date"),
        ("c", "-1", "impossible"),
        ("mu", "0", "intensity is then 0"),
    ],
)
def test_a_bad_value_and_its_correction(user, field, text, message):
    before, form = user.result, user.sidebar.model.form
    widget = form.values.get(field) or getattr(user.sidebar.data, field)
    user.type(widget, text)
    user.settle()
    assert message in user.error
    assert user.result is before
    assert widget.text() == text
    user.type(widget, "")
    user.settle()
    assert (user.error, user.result.loglik) == ("", before.loglik)


def test_an_end_before_the_start(user):
    user.type(user.sidebar.data.start, "2019-07-09")
    user.type(user.sidebar.data.end, "2019-07-08")
    user.settle()
    assert "before the start" in user.error


def test_a_model_that_needs_absent_magnitudes(newcomer, file_of):
    newcomer.open(file_of("time\n" + "\n".join(str(n**1.5) for n in range(40))))
    newcomer.press("fit")
    newcomer.settle()
    assert "needs magnitudes" in newcomer.error
    newcomer.choose(newcomer.sidebar.model.choice, "hawkes")
    newcomer.settle()
    assert (newcomer.error, newcomer.result.model) == ("", "hawkes")


def test_a_failure_in_the_worker_is_shown_and_logged_and_the_next_job_runs(
    user, monkeypatch, caplog
):
    def broken(*_):
        raise ZeroDivisionError("planted")

    before = user.result
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "pose", broken)
        user.press("fit")
        user.settle()
    assert "ZeroDivisionError: planted" in user.error
    assert "Traceback" in caplog.text
    user.press("fit")
    user.settle()
    assert user.result is not before
    assert (user.error, user.result.loglik) == ("", before.loglik)
