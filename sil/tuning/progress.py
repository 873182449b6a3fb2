"""The line that shows how far a search has come."""

from tqdm import tqdm

_QUIET_SECONDS = 3.0  # a search that ends sooner shows nothing


class Progress:
    """Counts fits, out of their total if that is known, and else with the search's stage."""

    def __init__(self, verbose: bool) -> None:
        self._bar = tqdm(
            desc="Tuning",
            unit=" fits",
            mininterval=1.0,
            miniters=1,
            delay=_QUIET_SECONDS,
            disable=not verbose,
        )
        self._is_staged, self._least_error = False, float("inf")

    def name_stage(self, stage: str) -> None:
        """Start a stage of a search whose length depends on what it finds."""
        self._is_staged = True
        self._bar.set_description_str(f"Tuning, stage {stage}", refresh=False)

    def expect(self, n_fits: int) -> None:
        """Announce more fits."""
        if not self._is_staged:
            self._bar.total = self._bar.n + n_fits

    def advance(self, n_fits: int) -> None:
        """Count finished fits."""
        self._bar.update(n_fits)

    def record(self, error: float) -> None:
        """Show a held-out error if it is the least so far."""
        self._least_error = min(self._least_error, error)
        self._bar.set_postfix_str(f"least error {self._least_error:.4g}", refresh=False)

    def close(self) -> None:
        """End the line."""
        self._bar.close()
