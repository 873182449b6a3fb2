"""The files that the compiled solver is made from. Asking about them does not load numba."""

from hashlib import sha256
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_PATTERNS = ("graph/neighbourhoods.py", "losses/*.py", "penalties/*.py", "solvers/**/*.py")


def source_digest() -> str:
    """Return a short hash that changes when the kernels have to be compiled again."""
    paths = sorted(path for pattern in _PATTERNS for path in PACKAGE.glob(pattern))
    return sha256(b"".join(path.name.encode() + path.read_bytes() for path in paths)).hexdigest()[
        :12
    ]
