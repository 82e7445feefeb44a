"""What the user has said about the input."""

from dataclasses import asdict, dataclass
from typing import Any

from trajcoh.base.errors import TrajcohError, check_choice

Column = str | int


@dataclass(frozen=True)
class Options:
    """See `read_tracks`."""

    id: Any = None
    time: Any = None
    x: Column | None = None
    y: Column | None = None
    z: Column | None = None
    crs: Any = None
    time_format: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    max_speed: float | None = None

    def __post_init__(self) -> None:
        if self.date_order is not None:
            check_choice("date order", self.date_order, ("dmy", "mdy", "ymd"))
        if self.decimal is not None:
            check_choice("decimal mark", self.decimal, ("point", "comma"))
        if self.max_speed is not None and not (isinstance(self.max_speed, int | float) and self.max_speed > 0):
            raise TrajcohError(f"max_speed cannot be {self.max_speed!r}. Give a number above zero, or inf.")

    def given(self) -> dict[str, Any]:
        """The options that are set and can be written down."""
        plain = {name: value for name, value in asdict(self).items() if isinstance(value, str | int | float)}
        return {name: "inf" if value == float("inf") else value for name, value in plain.items()}
