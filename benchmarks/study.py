"""Account for a finished study's time, and for what a tighter tolerance changes in it.

python -m benchmarks.study results/paper
python -m benchmarks.study results/paper --tighter results/tight
"""

import argparse
from pathlib import Path

import pandas as pd

from sil.losses import DEFAULT_FAMILY
from sil.report.contrasts import by_replicate, estimate
from sil.study.simulation.metrics import metrics_of
from sil.study.simulation.summary import CELL_KEYS


def cost(folder: Path) -> str:
    """Describe where the fitting jobs' time and memory went."""
    jobs = pd.read_csv(folder / "jobs.csv")
    times = jobs.groupby("job" if "job" in jobs else "batch")["wall_seconds"].sum()
    total, longest = times.sum(), times.max()
    return (
        f"{len(times)} fitting jobs took {total:.0f} s, "
        f"{1 - jobs['method_seconds'].sum() / total:.1%} of it outside the solver. "
        f"The longest took {longest:.0f} s, 1/{total / longest:.0f} of the total. "
        f"The largest used {jobs['peak_memory_mb'].max():.0f} MB."
    )


def shifts(folder: Path, tighter: Path) -> pd.DataFrame:
    """Return how far each cell moves, in standard errors, over the tighter run's replicates."""
    tabled = [name for name, metric in metrics_of(DEFAULT_FAMILY).items() if metric.tabled]
    usual, tight = (
        by_replicate(pd.read_csv(run / "replicates.csv.gz"), CELL_KEYS, tabled)
        for run in (folder, tighter)
    )
    cells = estimate(usual.loc[tight.index, tight.columns])
    moved = (estimate(tight)["mean"] - cells["mean"]).abs()
    cells["shift"] = (moved / cells["se"]).where(moved > 0, 0.0)
    return cells.sort_values("shift", ascending=False)


def main() -> None:
    """Print the accounts."""
    parser = argparse.ArgumentParser("python -m benchmarks.study", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tighter", type=Path, help="the same study at a lower tol")
    arguments = parser.parse_args()
    print(cost(arguments.folder))
    if arguments.tighter:
        cells = shifts(arguments.folder, arguments.tighter)
        far = (cells["shift"] > 1 / 3).sum()
        print(f"{far} of {len(cells)} cells move by over a third of a standard error. The most:")
        print(cells.head(10).to_string(index=False))


if __name__ == "__main__":
    main()
