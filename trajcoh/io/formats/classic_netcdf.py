"""How long a classic NetCDF file should be. The library reads zeros past the end of one that is cut short."""

import math
from typing import BinaryIO

# The bytes in a value of each type, by its number in the header.
_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
# Names, attributes and variables are padded to a multiple of this many bytes.
_WORD = 4


def promised_length(stream: BinaryIO) -> int:
    """The byte at which the last value ends, according to the header."""
    header = _Header(stream)
    records = header.count()

    dimension_lengths = []
    for _ in range(header.list_length()):
        header.skip_name()
        dimension_lengths.append(header.count())
    header.skip_attributes()

    ends = [0]
    record_sizes = []
    first_record_ends = []
    for _ in range(header.list_length()):
        header.skip_name()
        shape = [dimension_lengths[header.count()] for _ in range(header.count())]
        header.skip_attributes()
        value_size = _TYPE_SIZES[header.integer(_WORD)]
        header.count()  # The variable's size, which overflows for a large one.
        start = header.integer(header.offset_size)
        if shape[:1] == [0]:  # The unlimited dimension is written with no length.
            record_sizes.append(value_size * math.prod(shape[1:]))
            first_record_ends.append(start + record_sizes[-1])
        else:
            ends.append(start + value_size * math.prod(shape))

    if len(record_sizes) > 1:  # A lone variable's records are not padded.
        record_sizes = [_padded(size) for size in record_sizes]
    is_streamed = records == 256**header.count_size - 1
    if record_sizes and records > 0 and not is_streamed:
        ends.append(max(first_record_ends) + (records - 1) * sum(record_sizes))
    return max(ends)


def _padded(size: int) -> int:
    return _WORD * math.ceil(size / _WORD)


class _Header:
    """Reads the header's items in turn. Their sizes depend on the format's version: 1, 2 or 5."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        version = stream.read(_WORD)[-1]
        self.count_size = 8 if version == 5 else 4
        self.offset_size = 4 if version == 1 else 8

    def integer(self, size: int) -> int:
        data = self.stream.read(size)
        if len(data) < size:
            raise EOFError("the header is cut short")
        return int.from_bytes(data, "big")

    def count(self) -> int:
        return self.integer(self.count_size)

    def list_length(self) -> int:
        self.integer(_WORD)  # Which kind of list it is.
        return self.count()

    def skip_name(self) -> None:
        self.stream.seek(_padded(self.count()), 1)

    def skip_attributes(self) -> None:
        for _ in range(self.list_length()):
            self.skip_name()
            value_size = _TYPE_SIZES[self.integer(_WORD)]
            self.stream.seek(_padded(value_size * self.count()), 1)
