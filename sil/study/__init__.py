"""The engine of every study: configs, plans, fingerprints, jobs and the method contract."""

from pathlib import Path

# A wheel carries the workflow inside the package; a checkout has it alongside.
_PACKAGE = Path(__file__).resolve().parents[1]
SNAKEFILE = (
    _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
) / "Snakefile"

# A job has one core, however many its machine has.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}
