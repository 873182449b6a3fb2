import sys

import pytest

from sil.study.user_code import load_module


@pytest.fixture
def study_folder(tmp_path, monkeypatch):
    """An empty working folder, whose modules are forgotten afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "competitors").mkdir()
    yield tmp_path
    for name, module in list(sys.modules.items()):
        names = vars(module) if module else {}
        if str(tmp_path) in str(names.get("__file__") or names.get("__path__")):
            del sys.modules[name]
    monkeypatch.undo()
    load_module("competitors")
