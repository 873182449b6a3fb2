"""Cohorts from data files and clinical sheets. `reader` is the place to start."""

from sil.files.cohorts.features import COLLAPSE
from sil.files.cohorts.reader import Cohorts, label_of, read_cohorts, sample_groups
from sil.files.cohorts.roles import covariate_names
from sil.files.cohorts.similarity import read_similarity

__all__ = [
    "COLLAPSE",
    "Cohorts",
    "covariate_names",
    "label_of",
    "read_cohorts",
    "read_similarity",
    "sample_groups",
]
