"""How well predictions match outcomes, cohort by cohort. A study's jobs load no pandas here."""

from sil.evaluation.performance import Performance, ScoredCohort
from sil.evaluation.scoring import score_predictions

__all__ = ["Performance", "ScoredCohort", "score_predictions"]
