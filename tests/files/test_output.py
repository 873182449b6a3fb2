"""Writers and the saved model."""

import errno
import io
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sil.files import FileError, staged, write_csv
from sil.files.model import Model

# As docs/files.md describes it. Files like this must stay readable.
FORMAT_1 = {
    "kind": "sil-model",
    "format": 1,
    "sil_version": "0.1.0",
    "columns": {"outcome": "y", "dataset": "cohort", "id": None},
    "datasets": ["A", "B"],
    "intercept": [1.0, -1.0],
    "coefficients": {"=g": [2.0, 0.0], "007": [0.5, 0.1 + 0.2]},
    "training": {},
}


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    frame = pd.DataFrame({"name": ["=1+1", "@a", "-b", "é<&_%"], "+x": [-1.5, 0, 2, 3]})
    write_csv(frame, tmp_path / "out.csv")
    expected = "\ufeffname,'+x\n'=1+1,-1.5\n'@a,0.0\n'-b,2.0\né<&_%,3.0\n"
    assert (tmp_path / "out.csv").read_text(encoding="utf-8") == expected


def test_staging_replaces_its_own_names_only(tmp_path, save):
    save("old", "a"), save("mine", "notes")
    with staged(tmp_path) as scratch:
        (scratch / "a").write_text("new")
    assert contents(tmp_path) == {"a": "new", "notes": "mine"}


def test_a_failure_leaves_earlier_output_and_no_new_folder(tmp_path, save):
    save("old", "a")
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(KeyboardInterrupt), staged(folder) as scratch:
            (scratch / "a").write_text("half")
            raise KeyboardInterrupt
    assert contents(tmp_path) == {"a": "old"}


def test_a_file_that_cannot_be_replaced_undoes_the_others(tmp_path, save, monkeypatch):
    save("old", "a"), save("old", "c")
    replace = Path.replace

    def locked(path, target):
        if target.name == "c":
            raise PermissionError("open in a spreadsheet")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError), staged(tmp_path) as scratch:
        for name in "abc":
            (scratch / name).write_text("new")
    assert contents(tmp_path) == {"a": "old", "c": "old"}


def test_a_full_disk_names_the_users_path(tmp_path, save, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    save("old", "a.csv")
    monkeypatch.setattr(os, "fsync", full)
    for write, named in [
        (lambda _: write_csv(pd.DataFrame(), tmp_path / "a.csv"), tmp_path / "a.csv"),
        (lambda scratch: write_csv(pd.DataFrame(), scratch / "a.csv"), tmp_path / "a.csv"),
        (full, tmp_path),  # as a library does that saves a figure
    ]:
        with pytest.raises(OSError, match="No space") as caught, staged(tmp_path) as scratch:
            write(scratch)
        assert str(caught.value).endswith(repr(str(named)))
        assert contents(tmp_path) == {"a.csv": "old"}


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_stream_that_cannot_write_a_name_gets_utf_8(encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, errors="backslashreplace")
    write_csv(pd.DataFrame({"id": ["Łódź"]}), stream)
    assert stream.buffer.getvalue().decode().split() == ["id", "Łódź"]


def test_format_1_predicts_and_is_saved_unchanged(save, tmp_path):
    model = Model.load(save(json.dumps(FORMAT_1)))
    X = pd.DataFrame({"007": [2.0, 10.0], "other": np.nan, "=g": [3.0, 5.0]})
    assert model.predict(X, ["A", "B"]) == pytest.approx([8, 2])
    with pytest.raises(ValueError, match="unknown dataset 'C'"):
        model.predict(X, ["A", "C"])
    model.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) | {"sil_version": "0.1.0"} == FORMAT_1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 3}, "has model format 3"),
        ({"kind": "other"}, "not a model"),
        ({"intercept": [1.0]}, "'intercept' needs a finite number for each of 2"),
        ({"coefficients": {"g": [1, float("nan")]}}, "'g' needs a finite number"),
        ({"coefficients": {"g": ["1", "2"]}}, "'g' needs a finite number"),
        ({"datasets": ["A", "A"]}, "distinct text"),
        ({"columns": None}, "'columns' is absent or malformed"),
    ],
)
def test_a_damaged_model_is_refused(save, change, message):
    with pytest.raises(FileError, match=message):
        Model.load(save(json.dumps(FORMAT_1 | change)))


def test_a_model_cut_short_is_refused(save):
    with pytest.raises(FileError, match="line 1: not a model"):
        Model.load(save(json.dumps(FORMAT_1)[:-9]))
