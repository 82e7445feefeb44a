"""Save findings in a folder, and read them back. docs/outputs.md specifies the format."""

from trajcoh.saving.reading import load
from trajcoh.saving.summary import FORMAT_VERSION, summarise
from trajcoh.saving.writing import FILES, save, save_study

__all__ = ["FILES", "FORMAT_VERSION", "load", "save", "save_study", "summarise"]
