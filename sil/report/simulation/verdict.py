"""Which method does best on the first tabled metric, and how the config's baseline stands."""

from collections import Counter

import pandas as pd

from sil.report.contrasts import LEVEL, estimate
from sil.report.results import MethodLabel
from sil.report.simulation.results import SimulationResults
from sil.report.tables import number
from sil.report.text import enumeration, join

_MOST_NAMED = 4


def line(study: SimulationResults) -> str:
    """Return the verdict. A method that is given the truth does not compete."""
    metric = study.metrics[0]
    is_score = study.description["metrics"][metric].get("is_score", False)
    rivals = [method for method in study.methods if not method.oracle] or study.methods
    rankings = [_ranking(study, setting.key, rivals, is_score) for setting in study.settings]
    rankings = [ranking for ranking in rankings if len(ranking)]
    if not rankings:
        return f"No method has a value of {metric}."
    means = [ranking.mean(axis=1) for ranking in rankings]
    if len(found := {method for ranking in rankings for method in ranking.index}) == 1:
        ends = dict.fromkeys(number(end(mean.iloc[0] for mean in means)) for end in (min, max))
        return found.pop().phrase + f" has a mean {metric} of {' to '.join(ends)}."

    text = f"{'Highest' if is_score else 'Lowest'} mean {metric}: " + _winners(means) + "."
    if study.description["replicates"] > 1:
        text += _certainty(rankings)
    return text + _standing(study.chosen_baseline, means)


def _ranking(
    study: SimulationResults, setting: tuple[str, str], rivals: list[MethodLabel], is_score: bool
) -> pd.DataFrame:
    """Return the first metric by method and replicate, with the best mean first."""
    rows = study.wide.reindex([(*setting, *method.key, study.metrics[0]) for method in rivals])
    rows = rows.set_axis(pd.Index(rivals)).dropna(how="all")
    return rows.loc[rows.mean(axis=1).sort_values(ascending=not is_score, kind="stable").index]


def _winners(means: list[pd.Series]) -> str:
    wins = Counter(mean.index[0] for mean in means if (mean == mean.iloc[0]).sum() == 1)
    ties = len(means) - wins.total()
    if len(means) == 1:
        return ("a tie" if ties else means[0].index[0].phrase) + f", at {number(means[0].iloc[0])}"
    ranked = wins.most_common()
    named = _MOST_NAMED if len(ranked) <= _MOST_NAMED else _MOST_NAMED - 1
    counts = [(method.phrase, count) for method, count in ranked[:named]]
    counts += [("others", sum(count for _, count in ranked[named:])), ("a tie", ties)]
    texts = [join(" in ", [who, str(count)]) for who, count in counts if count]
    texts[0] += f" of {len(means)} settings"
    return enumeration(texts)


def _certainty(rankings: list[pd.DataFrame]) -> str:
    """Say in how many settings the paired interval of the first minus the second excludes zero."""
    leads = estimate(pd.DataFrame([rows.iloc[:2].diff().iloc[-1].to_numpy() for rows in rankings]))
    count = ((leads["low"] > 0) | (leads["high"] < 0)).sum()
    text = f" The {LEVEL:.0%} interval of the lead over the runner-up"
    if len(rankings) == 1:
        return f"{text} {'excludes' if count else 'does not exclude'} zero."
    return f"{text} excludes zero in {count or 'none'} of them."


def _standing(baseline: MethodLabel | None, means: list[pd.Series]) -> str:
    """Say which places the baseline takes, unless it is always the first."""
    ranked = [list(mean).index(mean[baseline]) + 1 for mean in means if baseline in mean.index]
    if baseline is None or max(ranked, default=1) == 1:
        return ""
    places = " to ".join(map(str, dict.fromkeys([min(ranked), max(ranked)])))
    return " The baseline, " + baseline.phrase + f", ranks {places} of {max(map(len, means))}."
