"""What is asked of an analysis."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_count
from trajcoh.base.wording import option
from trajcoh.geometry.domains import Domain
from trajcoh.geometry.mask import POLYGONS, Mask
from trajcoh.geometry.space import Space
from trajcoh.laplacian.settings import Settings
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import Period, Source, period_of
from trajcoh.tracks.times import Duration, Time, normal_duration, normal_time
from trajcoh.tracks.window import Window

MOST_SETS = 100
MOST_PIECES = 10_000


@dataclass(frozen=True)
class Kind:
    """A kind of analysis.

    Attributes
    ----------
    name : how a saved result states it
    command : the command that runs it
    noun, plural, title : what it finds
    unused : the options that mean nothing to it
    is_local : whether its sets are found patch by patch. They are then small, no wall bounds them, and the work can
        lie on disk. Otherwise they come from one spectrum, and divide the whole domain.
    has_sense : whether its sets turn, and so are coloured by their sense and not by their number
    """

    name: str
    command: str
    noun: str
    plural: str
    title: str
    unused: tuple[str, ...]
    is_local: bool
    has_sense: bool


SETS = Kind(
    name="sets",
    command="find",
    noun="set",
    plural="sets",
    title="coherent sets",
    unused=("pieces",),
    is_local=False,
    has_sense=False,
)
EDDIES = Kind(
    name="eddies",
    command="eddies",
    noun="eddy",
    plural="eddies",
    title="eddies",
    unused=("n_sets", "method", "kernel", "shape", "boundary"),
    is_local=True,
    has_sense=True,
)
KINDS = {kind.name: kind for kind in (SETS, EDDIES)}


class InMemory(str):
    """The name of an option's value that only Python can hold, such as polygons. JSON keeps the name alone."""

    value: Any = None

    @classmethod
    def of(cls, name: str, value: Any) -> "InMemory":
        held = cls(name)
        held.value = value
        return held


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of `find_coherent_sets`, `find_eddies` and `find_windows` on which their answer depends.

    None leaves a choice to the analysis. Those of a result are settled: they hold what was chosen, as plain values.

    Attributes
    ----------
    length, every : those of sliding windows. A single run has neither.
    reading : how to read the input, and how to release particles in currents
    collocation : for the sets of `collocate`, its own choices
    """

    kind: Kind = SETS
    start: Time | None = None
    end: Time | None = None
    length: Duration | None = None
    every: Duration | None = None
    step: Duration | None = None
    n_sets: int | None = None
    min_tracks: int = 5
    max_gap: Duration | None = None
    method: str | None = None
    kernel: str | None = None
    shape: float | None = None
    boundary: str | None = None
    weights: str = "equal"
    max_radius: float | None = None
    period: Period | None = None
    domain: Any = None
    mask: Any = None
    fit: bool | None = None
    pieces: int | None = None
    validate: bool = False
    seed: int = 0
    reading: Mapping[str, Any] = field(default_factory=dict)
    collocation: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in self.kind.unused:
            if getattr(self, name) is not None:
                switch = option("eddies", True)
                remedy = (
                    f"Leave out either it or {switch}." if self.kind == EDDIES else f"Leave it out, or add {switch}."
                )
                raise TrajcohError(f"{self.kind.plural.capitalize()} are found without {option(name)}. {remedy}")
        check_count("The number of sets", self.n_sets, 1, MOST_SETS)
        # None would pass as a default, and this option has none.
        check_count("min_tracks", self.min_tracks or 0, 2, 10**9)
        check_count("pieces", self.pieces, 1, MOST_PIECES)
        check_count("seed", self.seed, 0, 2**63)
        if self.fit not in (None, True, False):
            raise TrajcohError(f"fit cannot be {self.fit!r}. Give True or False, or None to leave it to the tracks.")
        self.settings  # noqa: B018 (making them checks them)

    @classmethod
    def of(cls, kind: Kind, **arguments: Any) -> "Options":
        """From the arguments of a public function. Those that are not its own say how to read the input."""
        arguments = {name: _unpacked(name, value) for name, value in arguments.items()}
        own = {name: value for name, value in arguments.items() if name in ARGUMENTS}
        reading = {name: value for name, value in arguments.items() if name not in ARGUMENTS}
        return cls(kind, **own, reading=reading)

    @property
    def settings(self) -> Settings:
        """Those that shape the operator. A patch needs only its first eigenfunction, so linear elements serve it."""
        default_method = "fem" if self.kind.is_local else Settings.method
        method = default_method if self.method is None else self.method
        boundary = Settings.boundary if self.boundary is None else self.boundary
        return Settings(method, self.kernel, self.shape, boundary, self.weights, self.max_radius)

    def settled(self, source: Source, space: Space, dated: bool, domain: Domain | None, mask: Mask | None) -> "Options":
        """The same options as plain values, with what reading the input has decided."""
        times: dict[str, Any] = {name: normal_time(name, getattr(self, name), dated) for name in ("start", "end")}
        durations: dict[str, Any] = {name: normal_duration(name, getattr(self, name), dated) for name in DURATIONS}
        settings = {name: value for name, value in asdict(self.settings).items() if name not in self.kind.unused}
        return replace(
            self,
            **times,
            **durations,
            **settings,
            period=period_of(space),
            domain=None if domain is None else _named(domain.name, np.array(domain.shapes)),
            mask=None if mask is None else _named(mask.name, mask.polygons),
            reading=source.options,
        )

    def settled_on(self, snapshots: Snapshots) -> "Options":
        """The options that give just these snapshots again."""
        window = snapshots.window or Window(snapshots.times[0], snapshots.times[-1], snapshots.step)
        chosen = replace(self, **window.as_options(snapshots.dated))
        return chosen.settled(snapshots.source, snapshots.space, snapshots.dated, snapshots.domain, snapshots.mask)


ARGUMENTS = [each.name for each in fields(Options) if each.name not in ("kind", "reading", "collocation")]
DURATIONS = ("length", "every", "step", "max_gap")


def _named(name: Any, shapes: Floats) -> Any:
    return InMemory.of(name, shapes) if name == POLYGONS else name


def _unpacked(name: str, value: Any) -> Any:
    if not isinstance(value, InMemory):
        return value
    if value.value is None:
        raise TrajcohError(
            f"{option(name)} was held in memory, and is not saved with a result. To repeat the run, give it again."
        )
    return value.value
