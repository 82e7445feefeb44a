"""Fill values that a file does not declare. One is known by its size, and by lying apart from all the other values."""

from dataclasses import dataclass

import numpy as np

from trajcoh.base.arrays import Floats

# A field has values all the way up to its largest. Nothing lies within this factor of a fill value.
_APART = 3.0
# A file may have one for land and another for holes.
_MOST_FILLS = 2
# Numbers as stored. No unit is needed to suspect 999.
SUSPECT = 998.0


@dataclass(frozen=True)
class Fills:
    """The sizes of the fill values `known` from the first frame. Others are above `least`.

    Nothing real is above `impossible`, so a value there needs no others to lie apart from.
    """

    least: float
    impossible: float = np.inf
    known: tuple[float, ...] = ()

    def learnt_from(self, planes: list[Floats]) -> "Fills":
        """`planes` are the components of the first frame."""
        sizes = np.abs(planes)
        known = self._lying_apart(sizes)
        is_fill = np.isin(sizes, known)
        # In a uniform flow, one component may lie apart from the other.
        if is_fill.any(axis=0).all() and min(known) < self.impossible:
            return self
        largest = np.fmax.reduce(sizes[~is_fill], initial=0.0)
        return Fills(max(self.least, min(_APART * largest, self.impossible)), self.impossible, known)

    def blank(self, values: Floats) -> Floats:
        """The values, with NaN for the fills among them."""
        sizes = np.abs(values)
        return np.where(np.isin(sizes, self.known + self._lying_apart(sizes)), np.nan, values)

    def _lying_apart(self, sizes: Floats) -> tuple[float, ...]:
        suspects = np.unique(sizes[sizes > self.least])[-_MOST_FILLS:]
        for place, size in enumerate(suspects):
            rest = np.max(sizes, where=sizes < size, initial=0.0)
            # Beside nothing but zeros, a moderate value may be a uniform jet.
            has_others = rest > 0 or (size > SUSPECT and (sizes == 0).any())
            if size > _APART * rest and (has_others or size > self.impossible):
                return tuple(suspects[place:].tolist())
        return ()

    def warnings(self, unit: str | None) -> list[str]:
        if not self.known:
            return []
        sizes = " and ".join(f"±{size:g}" for size in self.known)
        return [f"Values of {sizes} {unit or 'in size'} lie far from all the others, and are taken for land or holes."]
