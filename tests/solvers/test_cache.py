"""Where compiled kernels are cached."""

import tempfile

import numba
import pytest

from sil import solvers
from sil.solvers import jit


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Stand in for an installed package, in a process without a usable home folder."""
    folder = tmp_path / "sil"
    (folder / "solvers").mkdir(parents=True)
    (folder / "penalties").mkdir()
    for name in "penalties/mcp.py", "solvers/prox.py", "not-a-folder":
        (folder / name).touch()
    for module in jit, solvers:
        monkeypatch.setattr(module, "PACKAGE", folder)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder / "not-a-folder"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    return folder


@pytest.mark.parametrize("name", ["solvers/prox.py", "penalties/mcp.py", "penalties/new.py"])
def test_a_change_to_any_kernel_leaves_the_old_cache_behind(package, name):
    before = jit.cache_folder.__wrapped__()
    assert before == jit.cache_folder.__wrapped__()
    (package / name).write_text("changed = True")
    assert before != jit.cache_folder.__wrapped__()


def test_a_read_only_install_without_a_home_still_caches(package, tmp_path):
    (package / "__pycache__").touch()  # unlike permissions, a file in the way stops root too
    folder = jit.cache_folder.__wrapped__()
    assert folder.is_dir()
    assert folder.parent.parent == tmp_path
    assert folder.parent.stat().st_mode & 0o077 == 0


def test_each_type_of_cpu_has_a_folder_of_its_own(package, monkeypatch):
    folders = set()
    for name, features in ("znver3", "+avx2"), ("skylake", "+avx2"), ("skylake", "-avx2"):
        monkeypatch.setattr(numba.config, "CPU_NAME", None)
        monkeypatch.setattr(numba.config, "CPU_FEATURES", None)
        monkeypatch.setattr(jit.binding, "get_host_cpu_name", lambda name=name: name)
        monkeypatch.setattr(jit, "get_host_cpu_features", lambda features=features: features)
        folders.add(jit.cache_folder.__wrapped__())
    monkeypatch.setattr(numba.config, "CPU_NAME", "generic")
    assert len(folders | {jit.cache_folder.__wrapped__()}) == 4


def test_checked_kernels_have_a_separate_folder(package, monkeypatch):
    folders = []
    for setting in None, 0, 1:
        monkeypatch.setattr(numba.config, "BOUNDSCHECK", setting)
        folders.append(jit.cache_folder.__wrapped__())
    assert folders[0] == folders[1] != folders[2]


def test_a_kernel_is_cached_in_that_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    assert jit.entry(lambda x: x + 1)(1) == 2
    assert list(tmp_path.rglob("*.nbc"))


def test_a_compilation_is_announced_once(capsys, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda: None)
    monkeypatch.setattr(jit, "_entries", [])
    double, halve = jit.entry(lambda x: 2 * x), jit.entry(lambda x: x / 2)
    assert numba.njit(lambda x: x)(1) == 1 and not capsys.readouterr().err
    assert halve(double(3)) == 3
    assert capsys.readouterr().err.count("compiling") == 1
