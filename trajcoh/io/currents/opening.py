"""Open the chosen variables in each file, or say why there are none to open."""

from typing import NoReturn

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import counted, option
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.currents import quantities
from trajcoh.io.currents.fields import GridVariable, open_field
from trajcoh.io.currents.grid import read_grid
from trajcoh.io.currents.layout import (
    find_axis,
    has_tracks,
    is_gridded,
    moving_fields,
    unreadable_grid,
)
from trajcoh.io.currents.quantities import Offer, Quantity, in_words
from trajcoh.io.files import NoDataError, explained
from trajcoh.io.options import CurrentsOptions


def open_fields(
    sources: list[CFDataset], options: CurrentsOptions, warnings: list[str]
) -> tuple[Offer, dict[str, list[GridVariable]]]:
    """What is read, and its fields by role: those of "u" and "v", or those of "sea_level"."""
    if options.x is None and all(has_tracks(each, options.time) and not is_gridded(each) for each in sources):
        raise TrajcohError(f"{sources[0].name} holds tracks, and not currents. Analyse it with no options of currents.")
    held = {source: quantities.quantities_in(source) for source in sources}
    present = list(dict.fromkeys(each for own in held.values() for each in own))
    offer = named = quantities.named_offer(sources, present, options)
    if not named:
        offers = quantities.offers_among(present) or _refuse_unrecognised(sources[0], present, options)
        offer = offers[0]
        if len(offers) > 1:
            warnings.append(
                f"The flow is taken from {in_words(offer)}, and not from {', '.join(map(in_words, offers[1:]))}. "
                f"Choose with {option('u')} and {option('v')}, or {option('sea_level')}."
            )

    fields: dict[str, list[GridVariable]] = {role: [] for role in offer}
    unused = []
    for source, own in held.items():
        keys = {role: key for role, wanted in offer.items() if (key := quantities.key_in(own, wanted))}
        if not keys and not named:
            _refuse_rivals(source, own, offer)
        if not keys and any(each.role for each in own):
            unused.append(source.name)
        _refuse_staggered(source, list(keys.values()))
        for role, key in keys.items():
            fields[role].append(open_field(source, key, role, offer[role], options))
    if unused:
        warnings.append(f"Passed over {counted(len(unused), 'file')} without {in_words(offer)}, such as {unused[0]}.")
    return offer, fields


def _refuse_rivals(source: CFDataset, own: list[Quantity], offer: Offer) -> None:
    """A file with another variable of the same kind may go on with the series, or may hold something else."""
    for rival in own:
        if rival.role in offer and rival.kind == offer[rival.role].kind:
            raise TrajcohError(
                f"{source.name} has {rival.key!r} where other files have {offer[rival.role].key!r}, and nothing shows "
                f"that they are one quantity. Choose with {option(rival.role)}, or give them one name."
            )


def _refuse_unrecognised(source: CFDataset, present: list[Quantity], options: CurrentsOptions) -> NoReturn:
    check_layout(source, options)
    for each in present:
        if each.kind == quantities.ELLIPSOID:
            raise TrajcohError(
                f"{each.key!r} of {source.name} is a height above the ellipsoid, whose slope is mostly the geoid's. "
                f"Subtract the geoid, or insist with {option('sea_level', each.key)}."
            )
    raise TrajcohError(
        f"{source.name} has no pair of velocities, nor sea level, that is recognised. Name them with "
        f"{option('u')} and {option('v')}, or {option('sea_level')}, from among: {source.listing()}."
    )


def check_layout(source: CFDataset, options: CurrentsOptions) -> None:
    """Refuse a grid of a kind that is not read. No choice of variables would help, so this comes before any advice."""
    if not is_gridded(source, options.time):
        return
    offers = quantities.offers_among(quantities.quantities_in(source))
    keys = [each.key for each in offers[0].values()] if offers else moving_fields(source)[:1]
    keys = keys or [max(source.variables, key=lambda key: source.variables[key].size)]
    _refuse_staggered(source, keys)
    with explained(source.name, is_open=True), source.visit():
        try:
            grids = [read_grid(source, key, options, []) for key in keys]
        except NoDataError:
            raise
        except TrajcohError:  # An option may mend that.
            return
    if not grids[0].matches(grids[-1]):
        raise unreadable_grid(source.name, "a staggered")


def _refuse_staggered(source: CFDataset, keys: list[str]) -> None:
    """Without axes to compare, staggering shows in the components' dimensions."""
    if len({frozenset(source.variables[key].dims) for key in keys}) < 2:
        return
    axes = [find_axis(source, key, role) for key in keys for role in "xy"]
    if None in axes:
        raise unreadable_grid(source.name, "a staggered" if any(axes) else "a staggered, curvilinear")
