"""Write a table of fixes."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option, speaks_in_flags
from trajcoh.saving.swap import SCRATCH_PREFIX


def check_fixes_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise TrajcohError(f"The format of {path} is not known. End its name with .csv or .parquet.")


def write_fixes(frame: pd.DataFrame, path: Path) -> None:
    if path.suffix.lower() == ".csv":
        write_whole(path, partial(frame.to_csv, index=False, date_format=_date_format(frame["time"])))
    else:
        write_whole(path, partial(frame.to_parquet, index=False))


def _date_format(times: pd.Series) -> str:
    has_fractions = hasattr(times, "dt") and times.dt.microsecond.any()
    return "%Y-%m-%dT%H:%M:%S.%fZ" if has_fractions else "%Y-%m-%dT%H:%M:%SZ"


def write_whole(path: Path, write: Callable[[Path], object]) -> None:
    """Write in a scratch folder first, so that a failure leaves no half-written file at `path`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=path.parent) as scratch:
            draft = Path(scratch) / path.name
            write(draft)
            draft.replace(path)
    except OSError as error:
        cause = error.strerror or error
        destination = option("out") if speaks_in_flags() else "path"
        raise TrajcohError(
            f"{path} cannot be written ({cause}). Free some space, or give another {destination}."
        ) from error
