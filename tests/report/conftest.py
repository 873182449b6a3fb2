import pytest
from report.synthetic import KEYS, LABEL, ODD, PAPER, method, setting, write_study

from sil.report.__main__ import main


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A folder with its report, and the replicates behind it."""
    folder = tmp_path_factory.mktemp("study")
    methods = [
        method("FHT", "SRIG"),
        method("IHM", "SIL-Lasso"),
        method("FHT", "Forest"),
        method("FHT", "NA", oracle=True),
        method("IHT", ODD),
        method("IHT", "my_method", label=LABEL),
    ]
    settings = [setting("homogeneity"), setting("sensitivity")]
    replicates = write_study(folder, methods, settings, replicates=8, paper=True, name=ODD)
    main([str(folder), "--paper", str(PAPER)])
    return folder, replicates.set_index(KEYS).sort_index()
