"""MATLAB files of versions 5 to 7, which SciPy is given one checked variable at a time.

It would otherwise unpack without limit, fail on a whole file for one object, and crash on some damage.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from wakelab.analysis.readers.matlab.objects import Object
from wakelab.analysis.readers.variables import check_size

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCTURE, _OLD_OBJECT, _TEXT, _SPARSE, _FUNCTION, _OBJECT = 1, 2, 3, 4, 5, 16, 17
_PARTS = {_CELL: 3, _STRUCTURE: 5, _OLD_OBJECT: 6, _SPARSE: 6, _FUNCTION: 3, _OBJECT: 4}
"""The plain elements that open an array of each class. Numbers and text have 4."""
_COMPLEX = 1 << 11
_DEEPEST = 100


def load_version5(data: bytes, source: str) -> dict[str, Any]:
    import scipy.io

    variables: dict[str, Any] = {}
    for matrix, array, parts in _variables(data, source):
        name, kind = _identity(array, parts)
        if name and kind:
            variables[name] = Object(kind)
        elif name:
            stream: Any = io.BytesIO(data[:_HEADER] + matrix)  # SciPy's stubs admit only paths.
            try:
                loaded = scipy.io.loadmat(stream, simplify_cells=True)
                variables |= {key: value for key, value in loaded.items() if not key.startswith("__")}
            except Exception as error:  # Its elements are in order, so this need not be damage.
                variables[name] = Object(f"which SciPy cannot read: {error}")
    return variables


def objects_in_order(data: bytes, source: str) -> bool:
    """Their contents are the bytes of a variable with no name, which are laid out as a file of their own."""
    try:
        for _, array, parts in _variables(data, source):
            if not _identity(array, parts)[0]:
                _check(parts[3][8:], _order(data))
    except (ValueError, IndexError, struct.error):
        return False
    return True


def _order(data: bytes) -> str:
    if not (order := {b"IM": "<", b"MI": ">"}.get(data[_HEADER - 2 : _HEADER])):
        raise ValueError("its header is incomplete")
    return order


def _variables(data: bytes, source: str) -> Iterator[tuple[memoryview, int, list[memoryview]]]:
    """Each one's unpacked bytes, its class and its plain elements."""
    elements = list(_elements(memoryview(data), _order(data)))
    check_size(sum(_count(head, _order(data)) for head, _, _ in elements), source)
    for head, compressed, content in elements:
        size = struct.unpack_from(f"{_order(data)}2I", head)[1] + 8
        matrix = memoryview(_unpacked(content, size)) if compressed else content
        yield matrix, *_check(matrix, _order(data))


def _elements(data: memoryview, order: str) -> Iterator[tuple[bytes, bool, memoryview]]:
    """Each variable's first bytes when unpacked, whether it is compressed, and its bytes."""
    start = _HEADER
    while any(data[start : start + 8]):
        kind, size = struct.unpack_from(f"{order}2I", data, start)
        if kind not in (_MATRIX, _COMPRESSED) or start + 8 + size > len(data):
            raise ValueError(f"no whole variable at byte {start:,}")
        if kind == _MATRIX:
            yield bytes(data[start : start + 8]), False, data[start : start + 8 + size]
        else:
            content = data[start + 8 : start + 8 + size]
            yield zlib.decompressobj().decompress(content[:4096], 40), True, content
        start += 8 + size


def _count(head: bytes, order: str) -> int:
    """About how many values a variable holds, by its size and by its first two dimensions."""
    words = struct.unpack(f"{order}10I", head.ljust(40, b"\0"))
    numeric = _SPARSE < words[4] & 0xFF < _FUNCTION
    return int(max(words[1] // 8, numeric * words[8] * words[9]))


def _unpacked(content: memoryview, size: int) -> bytes:
    stream = zlib.decompressobj()
    matrix = stream.decompress(content, size + 4096)  # Some writers state a few bytes too few.
    if stream.unconsumed_tail:
        raise ValueError("a variable is longer than it says")
    return matrix


def _check(matrix: memoryview, order: str) -> tuple[int, list[memoryview]]:
    """The outermost array's class and plain elements. Raises unless all the elements are in order."""
    at, ends, found = 0, list[int](), None
    while at + 8 <= len(matrix):
        kind, size = struct.unpack_from(f"{order}2I", matrix, at)
        if kind != _MATRIX:
            break
        at += 8
        ends = [*(end for end in ends if end > at), at + size]
        if len(ends) > _DEEPEST:
            raise ValueError(f"structures are nested over {_DEEPEST} deep")
        if size:
            at, array, parts = _array(matrix, at, order)
            found = found or (array, parts)
    if found is None:
        raise ValueError("a variable has no array")
    return found


def _array(matrix: memoryview, at: int, order: str) -> tuple[int, int, list[memoryview]]:
    """Where an array's plain elements end, its class, and those elements."""
    kind, size, flags = struct.unpack_from(f"{order}3I", matrix, at)
    array, parts = flags & 0xFF, []
    if kind >> 16 or size != 8:
        raise ValueError("an array has no flags")
    for _ in range(_PARTS.get(array, 4) + bool(flags & _COMPLEX and _SPARSE <= array < _FUNCTION)):
        kind, size = struct.unpack_from(f"{order}2I", matrix, at)
        kind, size, tag = (kind & 0xFFFF, kind >> 16, 4) if kind >> 16 else (kind, size, 8)
        if kind not in _PLAIN or at + tag + size > len(matrix) or (tag == 4 and size > 4):
            raise ValueError("an array is incomplete")
        parts.append(matrix[at + tag : at + tag + size])
        at += -(-(tag + size) // 8) * 8
    if array <= _TEXT:  # for which SciPy sets memory aside before it reads
        count = math.prod(struct.unpack_from(f"{order}{len(parts[1]) // 4}I", parts[1]))
        if count > max(len(matrix), 1000):
            raise ValueError("an array is larger than its variable")
    return at, array, parts


def _identity(array: int, parts: list[memoryview]) -> tuple[str, str]:
    """The variable's name, and its class if that is no plain one."""
    name = bytes(parts[1 if array == _OBJECT else 2]).decode("latin-1")
    if array in (_OBJECT, _OLD_OBJECT):
        return name, bytes(parts[3]).decode("latin-1") or "object"
    return name, {_FUNCTION: "function", _SPARSE: "sparse"}.get(array, "")
