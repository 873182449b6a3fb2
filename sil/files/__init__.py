"""Readers for users' cohorts, graphs and gene sets, and writers that lose nothing."""

from sil.files.cohorts.flow import SampleFlow
from sil.files.cohorts.reader import Cohorts, read_cohorts
from sil.files.graphs.gene_sets import read_gene_sets
from sil.files.graphs.reader import read_graph
from sil.files.identifiers.id_map import IdMap
from sil.files.identifiers.reader import read_id_map
from sil.files.messages import FileError
from sil.files.output import staged, write_csv

__all__ = [
    "Cohorts",
    "FileError",
    "IdMap",
    "SampleFlow",
    "read_cohorts",
    "read_gene_sets",
    "read_graph",
    "read_id_map",
    "staged",
    "write_csv",
]
