"""Reads GNU Radio's serialised PMTs without GNU Radio, and within the bytes that it is given."""

import struct
from typing import Any

from ...checks import InputError

_MAX_DEPTH = 32
_NULL, _SYMBOL, _PAIR, _VECTOR, _DICT, _UNIFORM, _TUPLE = 6, 2, 7, 8, 9, 10, 12
_CONSTANTS = {0: True, 1: False, _NULL: None}
_NUMBERS = {3: ">i", 4: ">d", 11: ">Q", 13: ">q"}
_COMPLEX = 5
_UNIFORM_ITEM_BYTES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)  # From u8 and s8 to c32 and c64.


def read_dictionary(data: bytes) -> tuple[dict[str, Any], int]:
    """The dictionary at the start of `data`, and the number of bytes that it takes.

    Symbols become text, and pairs, tuples and vectors become tuples. A uniform vector stays bytes.
    """
    reader = _Reader(data)
    entries = reader.value(0) or (None,)
    # A dictionary is a chain of (key, value) pairs that ends in null.
    if not isinstance(entries, tuple) or entries[-1] is not None:
        raise InputError("it is not a dictionary")
    return {
        entry[0]: entry[1] if len(entry) == 2 else entry[1:]
        for entry in entries[:-1]
        if isinstance(entry, tuple) and len(entry) > 1 and isinstance(entry[0], str)
    }, reader.offset


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self.offset = data, 0

    def value(self, depth: int) -> Any:
        if depth > _MAX_DEPTH:
            raise InputError(f"its values nest more than {_MAX_DEPTH} deep")
        (kind,) = self._take(1)
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        if kind in _NUMBERS:
            return self._number(_NUMBERS[kind])
        if kind == _SYMBOL:
            return self._take(self._number(">H")).decode(errors="replace")
        if kind == _COMPLEX:
            return complex(self._number(">d"), self._number(">d"))
        if kind in (_PAIR, _DICT):
            return self._chain(depth + 1)
        if kind in (_VECTOR, _TUPLE):
            return tuple(self.value(depth + 1) for _ in range(self._number(">I")))
        if kind == _UNIFORM:
            item, count = self._number(">B") & 0x7F, self._number(">I")
            self._take(self._number(">B"))  # Padding.
            if item < len(_UNIFORM_ITEM_BYTES):
                return self._take(count * _UNIFORM_ITEM_BYTES[item])
        raise InputError(f"it holds a value of the unknown kind {kind}")

    def _chain(self, depth: int) -> tuple[Any, ...]:
        """The first halves of pairs that hang from each other, and the last second half."""
        items = [self.value(depth)]
        while self.offset < len(self._data) and self._data[self.offset] in (_PAIR, _DICT):
            self.offset += 1
            items.append(self.value(depth))
        return (*items, self.value(depth))

    def _number(self, code: str) -> Any:
        return struct.unpack(code, self._take(struct.calcsize(code)))[0]

    def _take(self, count: int) -> bytes:
        if self.offset + count > len(self._data):
            raise InputError("it ends within a value")
        self.offset += count
        return self._data[self.offset - count : self.offset]
