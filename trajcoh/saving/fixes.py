"""Write a table of fixes."""

import tempfile
from pathlib import Path

import pandas as pd

from trajcoh.base.errors import TrajcohError


def check_fixes_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise TrajcohError(f"The format of {path} is not known. End its name with .csv or .parquet.")


def write_fixes(frame: pd.DataFrame, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".trajcoh-", dir=path.parent) as folder:
            scratch = Path(folder) / path.name
            if path.suffix.lower() == ".csv":
                frame.to_csv(scratch, index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
            else:
                frame.to_parquet(scratch, index=False)
            scratch.replace(path)
    except OSError as error:
        raise TrajcohError(f"{path} cannot be written ({error.strerror or error}). Give another --out.") from error
