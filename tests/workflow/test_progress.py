import pytest

from sil.study.workflow import progress


@pytest.mark.parametrize(
    ("done", "new", "seconds", "ending"),
    [
        (1000, 500, 60, "1,000 of 11,700 fits done; about 21 min left."),
        (1000, 100, 60, "; about 1 h 47 min left."),
        (11_690, 100, 60, "; less than a minute left."),
        (11_700, 100, 60, "11,700 of 11,700 fits done."),
        (900, -100, 60, "900 of 11,700 fits done."),  # a forced job has removed its output
    ],
)
def test_the_time_left_follows_this_runs_pace(done, new, seconds, ending):
    assert progress.describe_progress(done, 11_700, new, seconds).endswith(ending)


def test_a_line_is_printed_only_when_a_job_has_finished(tmp_path, monkeypatch, capsys):
    earlier, first, second = paths = [tmp_path / name for name in "abc"]
    earlier.touch()
    events = iter([first.touch, lambda: None, second.touch])
    monkeypatch.setattr(progress.time, "sleep", lambda seconds: next(events)())
    with pytest.raises(StopIteration):
        progress._watch(dict(zip(paths, [5, 3, 2], strict=True)))
    assert capsys.readouterr().err.splitlines() == [
        "8 of 10 fits done; less than a minute left.",
        "10 of 10 fits done.",
    ]
