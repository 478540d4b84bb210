import pytest

from statsmodels_gof import _progress, lack_of_fit, lack_of_fit_report


@pytest.mark.parametrize("function", [lack_of_fit, lack_of_fit_report])
def test_a_bar_is_shown_when_asked_for(frame, capsys, function):
    for progress in (None, False, True):
        function("y ~ x + z", data=frame, n_resamples=19, progress=progress)
        out, err = capsys.readouterr()
        assert (out, "Null draws: 100%" in err, bool(err)) == ("", bool(progress), bool(progress))
    with pytest.raises((TypeError, ValueError), match="progress"):
        function("y ~ x + z", data=frame, progress="yes")


def test_a_slow_call_shows_one_unless_told_not_to(frame, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_PATIENCE", 0)
    quiet = lack_of_fit("y ~ x + z", data=frame, n_resamples=19, progress=False)
    assert not capsys.readouterr().err
    assert lack_of_fit("y ~ x + z", data=frame, n_resamples=19).statistic == quiet.statistic
    assert "Null draws" in capsys.readouterr().err
