"""The design in sentences, and a table of the values that differ between the settings."""

from collections.abc import Iterator, Mapping, Sequence
from inspect import signature
from typing import Any

from sil._utils.names import group_by
from sil.losses import Loss, family_of, loss_of
from sil.report.methods import value_text
from sil.report.simulation.results import SettingLabel, SimulationResults
from sil.report.tables import Cell, Row, Table
from sil.report.text import enumeration
from sil.study.simulation.design import BUILT_IN_GENERATORS, OPTIONS, Design
from sil.study.simulation.generators.outcomes import Noise
from sil.study.simulation.graphs import random

_DEFAULTS = {name: value for name, value in vars(Design()).items() if name not in OPTIONS}
# A value that varies: its words in the table's heading, and the symbol that sentences use for it.
_TERMS = {
    "datasets": ("datasets", "M"),
    "blocks": ("blocks", "B"),
    "block_size": ("block size", "s"),
    "graph_difference": ("edges moved", "d"),
    "alpha": ("", "α"),
    "signal_blocks": ("signal blocks", "K"),
    "heterogeneity": ("heterogeneity", "h"),
    "effect_correlation": ("correlation", "ρ"),
    "noise_sd": ("noise", "σ"),
    "censoring": ("censoring", "c"),
    "n": ("training rows", "n"),
    "n_validation": ("validation rows", "V"),
    "n_test": ("test rows", "T"),
    "graph_options.degree": ("degree", "k"),
    "edge_removal": ("edges removed", "r"),
    "false_edges": ("false edges", "f"),
}
_NOISE_TERMS = {
    "generator_options.df": ("degrees of freedom", "ν"),
    "generator_options.heteroscedasticity": ("heteroscedasticity", "γ"),
    "generator_options.outliers": ("outliers", "q"),
}
_SIGNAL = {
    f"generator_options.{name}" for name in ("neighbourhoods", "max_neighbourhood_size", "signal")
}
_GRAPHS = {
    "ring": "a ring, which joins each feature to the next",
    "hub": "a hub, which joins the first feature to all others",
    "random": "a random graph, which joins each pair with probability {degree}/{size}",
    "scale_free": "a scale-free graph, grown by preferential attachment",
}
_WORKING_GRAPHS = {
    "own": "each dataset's true graph",
    "union": "the union of the datasets' true graphs",
    "intersection": "the intersection of the datasets' true graphs",
}


class _Values:
    """The design values of some settings. It notes those that a sentence has asked for."""

    def __init__(self, settings: Sequence[SettingLabel]) -> None:
        self.designs = [_flattened(setting.design) for setting in settings]
        self.names = list(dict.fromkeys(name for design in self.designs for name in design))
        self.described = {"generator"}
        # What the options of a user's generator mean is not known.
        is_built_in = all(design["generator"] in BUILT_IN_GENERATORS for design in self.designs)
        self.terms = _TERMS | (_NOISE_TERMS if is_built_in else {})

    def levels(self, name: str) -> list[Any]:
        """Return the distinct values, with None for a setting that has none."""
        self.described.add(name)
        distinct: list[Any] = []  # by equality, as lists cannot be hashed and 1 is 1.0
        for design in self.designs:
            if design.get(name) not in distinct:
                distinct.append(design.get(name))
        return distinct

    def has(self, name: str) -> bool:
        """Whether some setting departs from the default."""
        return self.levels(name) != [_DEFAULTS.get(name)]

    def where(self, name: str, sentence: str) -> str:
        """Return a sentence on an option, limited to the settings that have it if not all do."""
        if not any(value is None or value is False for value in self.levels(name)):
            return sentence[0].upper() + sentence[1:]
        term = self[name] if name in self.terms else f"“{self.heading(name)}”"
        return f"Where {term} is set, {sentence}"

    def heading(self, name: str) -> str:
        """Return a value's words and any symbol."""
        return " ".join(self.terms.get(name, [name.rpartition(".")[2].replace("_", " ")])).strip()

    def option(self, name: str, default: Any) -> str:
        """Return an option's value, which is its `default` unless some setting gives another."""
        if (levels := self.levels(name)) == [None]:
            return value_text(default)
        return f"{self[name]} (by default {value_text(default)})" if None in levels else self[name]

    def __getitem__(self, name: str) -> str:
        """Return the value, or its symbol if it varies."""
        first, *others = self.levels(name)
        return self.terms.get(name, ("", self.heading(name)))[1] if others else value_text(first)


def paragraphs(study: SimulationResults) -> list[str]:
    """Describe the samples of each generator, and then the graph that the methods are given."""
    loss = loss_of(family_of(study.description["config"]))
    groups = group_by(study.settings, lambda s: s.design.get("generator", Design.generator))
    with_graph = any(method.uses_graph for method in study.methods)
    texts = []
    for generator, settings in groups.items():
        values = _Values(settings)
        describe = {"blocks": _blocks, "cohorts": _cohorts}.get(generator, _users)
        sentences = [*describe(values, loss)]
        working = list(_working_graph(values))
        sentences += [*(working if with_graph else ()), *_further_values(values)]
        opening = [f"With the generator “{generator}”:"] if len(groups) > 1 else []
        texts.append(" ".join([*opening, *sentences]))
    count = len(study.settings)
    scope = "The study has" if count == 1 else f"Each of the {count} settings has"
    return [
        *texts,
        f"{scope} {study.repeats}, from the seed {study.description['seed']}. All methods see the "
        "same samples.",
    ]


def table(study: SimulationResults) -> Table:
    """Return each setting with the values that are not the same in all."""
    values = _Values(study.settings)
    varied = [name for name in values.names if len(values.levels(name)) > 1]
    rows = [
        Row(setting.key, [_cell(design.get(name)) for name in varied])
        for setting, design in zip(study.settings, values.designs, strict=True)
    ]
    note = "The last value of α is repeated to fill a block. " if "alpha" in varied else ""
    if any(design.get(name) is None for design in values.designs for name in varied):
        note += "A dash is a value that is not set."
    columns = list(map(values.heading, varied))
    return Table("Settings", ["Table", "Scenario"], columns, rows, note.strip(), True, "settings")


def _flattened(design: Mapping[str, Any]) -> dict[str, Any]:
    options = {f"{key}.{k}": v for key in OPTIONS for k, v in design.get(key, {}).items()}
    return _DEFAULTS | {name: design[name] for name in design if name not in OPTIONS} | options


def _cell(value: Any) -> Cell:
    return Cell() if value is None else Cell(value_text(value))


def _sizes(values: _Values) -> str:
    datasets = "one dataset" if values["datasets"] == "1" else f"{values['datasets']} datasets"
    return (
        f"{datasets} of {values['n']} training, {values['n_validation']} validation and "
        f"{values['n_test']} test rows"
    )


def _blocks(values: _Values, loss: Loss) -> Iterator[str]:
    yield f"A replicate has {_sizes(values)}."
    blocks = "one block" if values["blocks"] == "1" else f"{values['blocks']} independent blocks"
    size = values["block_size"]
    yield f"The features are normal with mean 0 and variance 1, in {blocks} of {size}."
    degree = values.option(
        "graph_options.degree", signature(random.edges).parameters["degree"].default
    )
    known = {name: words.format(degree=degree, size=size) for name, words in _GRAPHS.items()}
    graphs = [known.get(name, f"one that {name} draws") for name in values.levels("graph")]
    shapes = "; or ".join(filter(None, ["; ".join(graphs[:-1]), graphs[-1]]))
    yield f"A block's graph is {shapes}."
    if values.has("graph_difference"):
        chance = values["graph_difference"]
        yield f"Each dataset moves an edge to a free pair of its block with probability {chance}."
    yield (
        "The block's precision matrix Ω has, for each edge, a weight that each dataset draws from "
        "U(−1.5, −0.5), and a diagonal that makes every row sum to 0.5; it is then rescaled."
    )
    yield from _coefficients(values)
    yield from _outcome(values, loss)


def _coefficients(values: _Values) -> Iterator[str]:
    given = "generator_options.coef"
    if all(values.levels(given)):
        values.described |= {"signal_blocks", "alpha", "heterogeneity"}
        yield f"The leading features have the coefficients {values[given]}, and the rest none."
        return
    if values["signal_blocks"] == "0":
        yield "No feature has an effect."
        return
    count, alpha = values["signal_blocks"], values["alpha"]
    leading = "first block has" if count == "1" else f"first {count} blocks have"
    vector = "" if alpha == "α" else f", where α = {alpha} with its last value repeated"
    yield f"The {leading} the coefficients Ωα{vector}. No other feature has an effect."
    if values.has("heterogeneity"):
        yield (
            "In each dataset, each such block but the first loses its effect with probability "
            f"{values['heterogeneity']}."
        )
    if values.has("effect_correlation"):
        yield values.where(
            "effect_correlation",
            "the datasets share one Ω, and the signs of α are random, with the correlation "
            f"{values['effect_correlation']} between any two datasets.",
        )
    if values.has(given):
        yield values.where(given, "those are the leading features' coefficients instead.")


def _cohorts(values: _Values, loss: Loss) -> Iterator[str]:
    # The sizes come from the files, and how those are read is no part of the design.
    reading = {name for name in values.names if name.startswith("generator_options.")} - _SIGNAL
    values.described |= {"datasets", "n", "n_validation", "n_test", *reading}
    yield (
        "The features are those of real cohorts, each standardised. A replicate splits every "
        "cohort at random into 50% training, 25% validation and 25% test rows."
    )
    if all(values.levels("generator_options.coef")):
        yield f"The coefficients are {values['generator_options.coef']}, and all others are zero."
    else:
        yield "It draws coefficients for some neighbourhoods of the graph."
    if False in (follows := values.levels("generator_options.follow_graph")):
        scope = "As many" if len(follows) == 1 else "Where “follow graph” is “no”, as many"
        yield f"{scope} features, drawn regardless of the graph, have the effects instead."
    yield from _outcome(values, loss)


def _users(values: _Values, loss: Loss) -> Iterator[str]:
    yield f"The generator {values['generator']} draws the samples."
    yield f"It is asked for {_sizes(values)}."


def _outcome(values: _Values, loss: Loss) -> Iterator[str]:
    if loss.is_survival:
        yield (
            "The outcome is an exponential survival time, whose log hazard is the linear "
            f"predictor. It is censored with probability {values['censoring']}."
        )
    elif not loss.is_squared:
        kind = "binary" if loss.is_binary else "drawn from its family"
        yield f"The outcome is {kind}, and the linear predictor is its {loss.link_scale or 'mean'}."
    else:
        yield (
            "The outcome is the linear predictor plus normal noise with standard deviation "
            f"{values['noise_sd']}."
        )
    scale = values.option("generator_options.outlier_scale", Noise.outlier_scale)
    departures = {
        "df": "the noise is instead Student's t with {} degrees of freedom and the same variance.",
        "heteroscedasticity": "its standard deviation is in proportion to exp({} x), for the "
        "first feature x.",
        "outliers": "a training or validation row is an outlier, with probability {}; its noise is "
        f"then {scale} times as large.",
    }
    for option, sentence in departures.items():
        if any(values.levels(name := f"generator_options.{option}")):
            yield values.where(name, sentence.format(values[name]))


def _working_graph(values: _Values) -> Iterator[str]:
    known = " or ".join(_WORKING_GRAPHS[name] for name in values.levels("working_graph"))
    yield f"A method that uses a graph is given {known}."
    is_exact = values.levels("exact_removal")
    if values.has("edge_removal") and not all(is_exact):
        yield f"Each edge is missing from it with probability {values['edge_removal']}."
    if values.has("edge_removal") and any(is_exact):
        share = values["edge_removal"]
        yield values.where("exact_removal", f"exactly a share {share} of its edges is missing.")
    if values.has("false_edges"):
        yield f"It has {values['false_edges']} false edges for each true one."
    if values.has("relabel"):
        yield values.where("relabel", "its features are shuffled, which keeps only its shape.")


def _further_values(values: _Values) -> Iterator[str]:
    """Name the values that were set, are the same in all settings, and have had no sentence."""
    names = [name for name in values.names if name not in values.described]
    fixed = [name for name in names if values.has(name) and len(values.levels(name)) == 1]
    if words := [f"{values.heading(name)} = {values[name]}" for name in fixed]:
        yield f"The generator is also given {enumeration(words)}."
