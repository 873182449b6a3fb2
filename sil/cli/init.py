"""Write a study folder: a Snakefile, configs, cluster profiles and an example competitor."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from sil._utils.writing import writing_to
from sil.study import SNAKEFILE

_EDITABLE = ("workflow/profiles/**/*", "config/**/*")
_STARTER = ("Snakefile", "competitors/*.py", "config/*.yaml")

_NEXT_STEPS = """\
Next:
  cd {folder}
  snakemake --cores 2 --configfile config/my-study.yaml    # a trial of competitors/my_method.py
  snakemake --cores 2                                      # the paper's whole study"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="DIR", help="where to write; no file in it is replaced"
    )


def run(args: Namespace) -> None:
    files = {args.folder / name: content for name, content in _study_files().items()}
    for parent in sorted({parent for path in files for parent in path.parents}):
        if _is_taken(parent) and not parent.is_dir():
            raise ValueError(f"{parent} is not a folder; move it or choose another DIR")

    missing = [path for path in files if not _is_taken(path)]
    for path, content in files.items():
        if path in missing:
            _create(path, content)
        elif not path.is_file() or path.read_bytes() != content:
            print(f"Kept {path}, which differs from the installed version.")
    print(f"Wrote {len(missing)} of {len(files)} files to {args.folder}.")
    print(_NEXT_STEPS.format(folder=shlex.quote(str(args.folder))))


def _study_files() -> dict[Path, bytes]:
    if not SNAKEFILE.is_file():
        raise ValueError(f"{SNAKEFILE} is missing from the installation; install sil again")
    return _read(SNAKEFILE.parent, _EDITABLE) | _read(Path(__file__).with_name("starter"), _STARTER)


def _read(root: Path, patterns: tuple[str, ...]) -> dict[Path, bytes]:
    names = sorted(path.relative_to(root) for pattern in patterns for path in root.glob(pattern))
    return {
        name: (root / name).read_bytes()
        for name in names
        if (root / name).is_file()
        and not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _create(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(exist_ok=False)
    try:
        with writing_to(path):
            path.write_bytes(content)
    except BaseException:  # a second run would keep half a file as if it were the user's
        path.unlink()
        raise
