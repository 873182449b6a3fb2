"""The outcome of the samples that `sil predict` reads."""

from argparse import ArgumentParser
from contextlib import nullcontext

import numpy as np
import pytest

from sil.cli import predict
from sil.cli.new_samples import observed_outcome, read_new_samples
from sil.files import SampleFlow, read_cohorts
from sil.files.model import Model, Preparation

TABLE = """id,g,h,batch,state,death,visit,dead
a,1,3,7,ill,5,,1
b,2,2,7,well,,9,0
c,3,1,8,odd,4,,1
"""


@pytest.fixture
def read(tmp_path):
    (path := tmp_path / "new.csv").write_text(TABLE)

    def read(words, given, **fields):
        predict.add_arguments(parser := ArgumentParser())
        args = parser.parse_args(["model.json", str(path), *words.split()])
        vars(args).update(given)
        model = Model(["old"], ["g"], np.ones((1, 1)), np.zeros(1), **fields)
        cohorts = read_new_samples(args, model)
        return cohorts, observed_outcome(cohorts, model)

    return read


def test_classes_are_coded_as_in_the_model(read):
    model = {"family": "binomial", "classes": ["well", "ill"]}
    cohorts, y = read("--drop state=odd", {"outcome": "state"}, **model)
    assert (y.tolist(), cohorts.ids.tolist()) == ([1, 0], ["a", "b"])
    assert cohorts.flow == {"old": SampleFlow(3, filtered_out=1, used=2)}
    with pytest.raises(ValueError, match="has 'odd', but the model's classes"):
        read("", {"outcome": "state"}, **model)
    with pytest.raises(ValueError, match="so give --outcome"):
        read("", {"time": ["death"]}, **model)


@pytest.mark.parametrize(("marks_probes", "is_read"), [(False, True), (True, False)])
def test_only_an_earlier_models_numbers_may_be_probes(tmp_path, marks_probes, is_read):
    (path := tmp_path / "new.tsv").write_text("ID_REF\ta\tb\n12\t0.5\t1.5\n")
    predict.add_arguments(parser := ArgumentParser())
    fields = {"marks_probes": marks_probes, "preparation": Preparation(names={"12": "g"})}
    model = Model(["old"], ["g"], np.ones((1, 1)), np.zeros(1), **fields)
    with nullcontext() if is_read else pytest.raises(ValueError, match="lacks 1 needed"):
        assert read_new_samples(parser.parse_args(["-", str(path)]), model).X.g.tolist() == [
            0.5,
            1.5,
        ]


@pytest.mark.parametrize(("corner", "values"), [("ID_REF", [0.5, 1.5]), ("gene_id", [2.5, 3.5])])
def test_a_model_of_the_probe_12_does_not_take_the_gene_12(tmp_path, corner, values):
    (path := tmp_path / "new.csv").write_text(f"{corner},a,b\n12,0.5,1.5\n70,2.5,3.5\n")
    predict.add_arguments(parser := ArgumentParser())
    preparation = Preparation(names={"probe:12": "12", "70": "12"})
    fields = {"marks_probes": True, "preparation": preparation}
    model = Model(["old"], ["12"], np.ones((1, 1)), np.zeros(1), **fields)
    assert read_new_samples(parser.parse_args(["-", str(path)]), model).X["12"].tolist() == values


def test_scores_take_the_fits_columns_and_none_enters_the_depth(read):
    cohorts, y = read(
        "",
        {"scores": "scores.csv"},
        family="cox",
        columns={"time": "death", "event": "dead"},
        training={
            "options": {"time": ["death", "visit"], "keep": ["batch=1"], "drop": ["state=x"]}
        },
        preparation=Preparation(log_cpm=["old"]),
    )
    assert y.tolist() == [[5, 1], [9, 0], [4, 1]]
    np.testing.assert_allclose(cohorts.X.g, np.log2(np.array([1.5, 2.5, 3.5]) / 5 * 1e6))


def test_events_are_coded_as_in_the_model(read, caplog):
    model = {"family": "cox", "events": {"1": False, "2": True}}
    _, y = read("--keep dead=1", {"time": ["death"], "event": "dead"}, **model)
    assert y.tolist() == [[5, 0], [4, 0]] and "read '1' as censored" in caplog.text


def test_a_saved_model_keeps_what_decides_how_new_files_are_read(tmp_path):
    fields = {
        "marks_probes": True,
        "number_kind": "array probes",
        "events": {"1": False, "2": True},
    }
    preparation = Preparation(names={"12": "g"})
    model = Model(["old"], ["g"], np.ones((1, 1)), np.zeros(1), preparation=preparation, **fields)
    model.save(tmp_path / "model.json")
    assert fields.items() <= vars(Model.load(tmp_path / "model.json")).items()


@pytest.mark.parametrize(
    ("fitted", "new", "row"), [("genes", "probes", 20), ("probes", "genes", 0)]
)
def test_a_model_fitted_without_a_map_knows_what_its_numbers_are(tmp_path, fitted, new, row):
    # The probe 12 measures the gene 7, and the probe 21 the gene 12.
    numbers = {"probes": ["ID_REF", *range(1, 121)], "genes": ["gene_id", 7, 12]}
    for name, (corner, *names) in numbers.items():
        rows = [f"{number},{i},0.5" for i, number in enumerate(names)]
        (tmp_path / name).write_text("\n".join([f"{corner},a,b", *rows]))
    (tmp_path / "map").write_text("probe,symbol,entrez_id\n12,GA,7\n21,GB,12\n")
    kind = read_cohorts(tmp_path / fitted).number_kind
    model = Model(["old"], ["12"], np.ones((1, 1)), np.zeros(1), number_kind=kind)
    predict.add_arguments(parser := ArgumentParser())
    words = ["-", str(tmp_path / new), "--id-map", str(tmp_path / "map")]
    assert read_new_samples(parser.parse_args(words), model).X["12"].tolist() == [row, 0.5]
    with pytest.raises(ValueError, match=r"lacks 1 needed.*--id-map"):
        read_new_samples(parser.parse_args(words[:2]), model)
