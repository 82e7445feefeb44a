"""Write a table of fixes."""

from functools import partial
from pathlib import Path

import pandas as pd

from trajcoh.base.errors import TrajcohError
from trajcoh.saving.folder import write_whole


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
