"""Cohorts from data files and clinical sheets. `reader` is the place to start."""

from sil.files.cohorts.reader import Cohorts, label_of, sample_groups
from sil.files.cohorts.roles import covariate_names
from sil.files.cohorts.similarity import read_similarity

__all__ = ["Cohorts", "covariate_names", "label_of", "read_similarity", "sample_groups"]
