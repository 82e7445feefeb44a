"""Which fixes the input's own quality flags mark as bad."""

import numpy as np

from trajcoh.base.arrays import Bools
from trajcoh.io.names import is_flag_of_fix, split_name
from trajcoh.io.parsing.identities import encode
from trajcoh.io.sheet import Batch, Header

# Argo, OceanSITES, SeaDataNet and QARTOD agree that 3 is suspect, 4 is bad and 9 is missing.
BAD_CODES = frozenset({"3", "4", "9"})
# A column of nothing but these may be a yes or no, of either sense.
YES_OR_NO = frozenset({"0", "1", "true", "false"})
BAD_WORDS = frozenset({"bad", "fail", "failed", "suspect", "invalid", "rejected", "missing"})


def flagged_fixes(batch: Batch, columns: tuple[int, ...]) -> Bools:
    """The fixes that any of the columns marks as bad. Flags whose meaning is unknown get a warning instead."""
    flagged = np.zeros(len(batch), bool)
    for column in columns:
        header = batch.headers[column]
        written, flag_of_fix = encode(batch.columns[column])
        flags = [flag.lower().removesuffix(".0") for flag in written]
        present = set(flags) - {""}
        bad = _bad_flags(header, present)
        if bad is not None:
            flagged |= np.isin(flags, list(bad))[flag_of_fix]
        elif len(present) > 1:
            batch.warnings.append(
                f"The column {header.name!r} seems to hold quality flags, which were not applied as their meaning is "
                "unknown. If they mark bad positions, remove those rows first."
            )
    return flagged


def _bad_flags(header: Header, present: set[str]) -> set[str] | None:
    """Which of the flags mean that a fix is bad, or None if that cannot be told."""
    name = split_name(header.name)
    if not is_flag_of_fix(name):
        return None
    if header.flag_meanings:
        return {flag for flag, meaning in header.flag_meanings if _means_bad(meaning)} or None
    in_words = {flag for flag in present if _means_bad(flag)}
    if in_words:
        return in_words
    # Other scales of quality differ: 3 is the best class of an Argos position.
    follows_convention = "qc" in name.key or "qartod" in name.key
    if follows_convention and not present <= YES_OR_NO:
        return present & BAD_CODES
    return None


def _means_bad(meaning: str) -> bool:
    words = split_name(meaning).words
    return not BAD_WORDS.isdisjoint(words) and "not" not in words[:1]
