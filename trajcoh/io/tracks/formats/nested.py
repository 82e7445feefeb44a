"""Arrow columns that hold structs and lists, as in a table with a row for each track."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.arrays import Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.io.names import RANKS, split_name
from trajcoh.io.sheet import is_list, plain_column


@dataclass(frozen=True)
class Member:
    """A column of a table, or a field within one.

    Attributes
    ----------
    field : its name and type; the type is a list if it lies within one
    path : the column's name, and then those of the fields that lead to it
    stored : the dotted name of the least that must be read to reach it
    """

    field: pa.Field
    path: tuple[str, ...]
    stored: str

    def values_in(self, table: pa.Table | pa.RecordBatch) -> pa.Array | pa.ChunkedArray:
        values = table[self.path[0]]
        for name in self.path[1:]:
            values = _field_of(values, name)
        return values


def list_members(schema: pa.Schema, has_geometry: bool = False) -> list[Member]:
    """The columns, and then the fields of their structs.

    A field goes by its dotted path. Its own name is enough if it is unique and the columns hold no positions.
    """
    columns = [Member(field, (field.name,), field.name) for field in schema]
    fields = [field for column in columns for field in _fields_within(column)]
    if not fields:
        return columns
    has_positions = has_geometry or any(_is_named_as_x(column) for column in columns)
    uses = Counter(member.field.name for member in columns + fields)

    members = list(columns)
    for member in fields:
        name = member.field.name
        if has_positions or uses[name] > 1:
            name = ".".join(member.path)
        members.append(replace(member, field=member.field.with_name(name)))
    return members


def has_row_per_track(members: list[Member]) -> bool:
    return any(is_list(member.field.type) and _is_named_as_x(member) for member in members)


def _is_named_as_x(member: Member) -> bool:
    key = split_name(member.field.name).key
    return key in RANKS["x"] or key in RANKS["lon"]


def _fields_within(member: Member) -> list[Member]:
    """The innermost fields of a struct, or of a list of structs."""
    listed = is_list(member.field.type)
    struct = member.field.type.value_type if listed else member.field.type
    if not pa.types.is_struct(struct):
        return []
    found = []
    for field in struct:
        path = (*member.path, field.name)
        if listed:
            inner = Member(field.with_type(pa.large_list(field.type)), path, member.stored)
        else:
            inner = Member(field, path, f"{member.stored}.{field.name}")
        found += _fields_within(inner) or [inner]
    return found


def _field_of(values: pa.Array | pa.ChunkedArray, name: str) -> pa.Array | pa.ChunkedArray:
    """One field of structs. Lists of structs give lists of that field."""
    if not is_list(values.type):
        return pc.struct_field(values, [name])
    items = pc.struct_field(pc.list_flatten(values), [name])
    if isinstance(items, pa.ChunkedArray):
        items = items.combine_chunks()
    offsets = np.concatenate([[0], np.cumsum(_lengths(values))])
    return pa.LargeListArray.from_arrays(offsets, items)


def _lengths(lists: pa.Array | pa.ChunkedArray) -> Ints:
    return np.asarray(pc.list_value_length(lists).fill_null(0), np.int64)


def one_row_per_fix(name: str, columns: list[pa.ChunkedArray]) -> list[pa.ChunkedArray]:
    """If the first column, x, holds lists, give each item a row. Single values are repeated beside them."""
    if not is_list(columns[0].type):
        return columns
    lengths = _lengths(columns[0])
    row_of_fix = np.repeat(np.arange(len(lengths)), lengths)
    spread = []
    for column in columns:
        if not is_list(column.type):
            spread.append(column.take(row_of_fix))
        elif np.array_equal(_lengths(column), lengths):
            spread.append(plain_column(pc.list_flatten(column)))
        else:
            raise TrajcohError(f"The lists in a row of {name} differ in length. Give a time and position for each fix.")
    return spread
