"""The environment variables of the rules' commands."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from sil.study.cache.fingerprints import ENVIRONMENT_VARIABLE, content_hash, fingerprint
from sil.study.user_code import INSTALLATION, PACKAGES

SCRATCH = Path(".snakemake/sil")


def prepare_jobs(environment: Path | None) -> None:
    """Set the variables that commands inherit, for Snakemake's own Python or a conda `environment`.

    A cluster's job reads the rules again, so no scheduler has to pass these on.
    """
    # As a param, the path of Python would make a moved project run its steps again.
    os.environ["SIL_PYTHON"] = "python" if environment else sys.executable
    # glibc then reuses freed arrays instead of faulting in new pages for every sample.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**24))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**26))
    if environment:
        os.environ[ENVIRONMENT_VARIABLE] = content_hash(environment)
        paths = [str(_project_alone()), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
        os.environ["SIL_PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def _project_alone() -> Path:
    """Return a folder of links to the project's packages, without the libraries beside them."""
    folder = SCRATCH.absolute() / f"packages-{fingerprint(INSTALLATION)}"
    folder.mkdir(parents=True, exist_ok=True)
    for package in PACKAGES:
        with suppress(FileExistsError):
            (folder / package).symlink_to(INSTALLATION / package)
    return folder
