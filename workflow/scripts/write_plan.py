"""Store the plan that Snakemake built its jobs from."""

import os
import pickle
import sys

# A conda environment has the libraries, but not SIL itself.
sys.path += filter(None, os.environ.get("SIL_PYTHONPATH", "").split(os.pathsep))
pickle.load(snakemake.params.plan).write()  # noqa: F821 (Snakemake defines it)
