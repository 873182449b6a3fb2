"""Find the study's config among all that Snakemake was given."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from snakemake.utils import update_config

from sil.study.config import DEFAULT_CONFIG, ConfigError, keep_spelling, read_config, read_mapping


def read_study(workflow: Any, config: Mapping[str, Any]) -> tuple[dict[str, Any], list[Path]]:
    """Return the study's config and its files, from a Snakefile's `workflow` and `config`.

    The files are read again, because Snakemake knows no ``extends``, merges the tables of two
    files, and reads the name ``1.10`` as a number. If `config` is not what they and ``--config``
    give, as in a ``module``, it is the study itself.
    """
    given = workflow.config_settings
    in_snakefile = [Path(name) for name in workflow.configfiles[len(given.configfiles) :]]
    files = [*in_snakefile, *given.configfiles]
    with stop_on_bad_config():
        if not config:
            return read_config([], {}), [DEFAULT_CONFIG]
        values = as_typed(given.config, given.config_args)
        # Before the comparison below, which would never end on a config beyond the limits.
        study = read_config(files, values) if files or values else None
        merged: dict[str, Any] = {}
        for path in in_snakefile:
            update_config(merged, yaml.safe_load(path.read_bytes()))
        update_config(merged, given.overwrite_config)
        if study is None or config != merged:
            return read_mapping({"name": files[-1].stem if files else "study", **config}), files
        return study, files or [DEFAULT_CONFIG]


def as_typed(values: Mapping[str, Any], words: Sequence[str] | None) -> dict[str, Any]:
    """Return the values of ``--config``, each with the spelling that it has among the `words`."""
    typed = dict(word.split("=", 1) for word in words or ())
    return {key: keep_spelling(typed[key], v) if key in typed else v for key, v in values.items()}


@contextmanager
def stop_on_bad_config() -> Iterator[None]:
    """End the run with the message of a `ConfigError`, and no traceback."""
    try:
        yield
    except ConfigError as error:
        sys.exit(f"Error in the config. {error}")
