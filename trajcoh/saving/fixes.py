"""Write a table of fixes."""

import tempfile
from pathlib import Path

import pandas as pd

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.saving.swap import SCRATCH_PREFIX


def check_fixes_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise TrajcohError(f"The format of {path} is not known. End its name with .csv or .parquet.")


def write_fixes(frame: pd.DataFrame, path: Path) -> None:
    """Write in a scratch folder first, so that a failure leaves no half-written file at `path`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=path.parent) as scratch:
            draft = Path(scratch) / path.name
            if path.suffix.lower() == ".csv":
                frame.to_csv(draft, index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
            else:
                frame.to_parquet(draft, index=False)
            draft.replace(path)
    except OSError as error:
        cause = error.strerror or error
        raise TrajcohError(
            f"{path} cannot be written ({cause}). Free some space, or give another {option('out')}."
        ) from error
