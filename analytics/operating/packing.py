"""A compact form for long histories: a block of timed readings as compressed bytes.

A block is zlib over n int64 steps of Unix milliseconds, then n float32 values; both are little-endian, and laid out
byte plane by byte plane, which compresses far better. Seven digits are what a historian keeps.
"""

import base64
import zlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Millis = NDArray[np.int64]
Values = NDArray[np.float32]

BLOCK_READINGS = 100_000
_READING_BYTES = 12


def pack(times_ms: ArrayLike, values: ArrayLike) -> bytes:
    """One block, of at most `BLOCK_READINGS`."""
    columns = np.diff(np.asarray(times_ms, np.int64), prepend=0).astype("<i8"), np.array(values, "<f4")
    return zlib.compress(b"".join(each.view(np.uint8).reshape(-1, each.itemsize).T.tobytes() for each in columns), 6)


def unpack(blocks: Iterable[bytes]) -> tuple[Millis, Values]:
    """The readings of several blocks, in the order given. A damaged block raises `ValueError`."""
    times, values = [np.empty(0, np.int64)], [np.empty(0, np.float32)]
    for block in blocks:
        stream = zlib.decompressobj()
        try:
            raw = stream.decompress(block, BLOCK_READINGS * _READING_BYTES + 1)
        except zlib.error:
            raise ValueError("is not a packed block of readings") from None
        if not stream.eof or len(raw) % _READING_BYTES:
            raise ValueError(f"is not a packed block of at most {BLOCK_READINGS:,} readings")
        planes = np.frombuffer(raw, np.uint8).reshape(_READING_BYTES, -1)
        times.append(np.cumsum(planes[:8].T.copy().view("<i8").ravel()))
        values.append(planes[8:].T.copy().view("<f4").ravel())
    return np.concatenate(times), np.concatenate(values)


def as_text(block: bytes) -> str:
    return base64.b64encode(block).decode()


def from_text(text: str) -> bytes:
    try:
        return base64.b64decode(text, validate=True)
    except ValueError:
        raise ValueError("is not base64") from None


def packed_input(times_ms: Millis, values: NDArray[np.floating]) -> list[str]:
    """Readings as an input's `pressure_mpa_packed` or `temperature_k_packed`."""
    parts = (slice(start, start + BLOCK_READINGS) for start in range(0, len(times_ms), BLOCK_READINGS))
    return [as_text(pack(times_ms[part], values[part])) for part in parts]
