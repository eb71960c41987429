"""LZF, the compression of PCD files: runs of literal bytes, and copies of earlier output."""

from ..errors import InputError
from ..steps import Steps

_BYTES_A_STEP = 1 << 16


def decompress(packed: bytes, size: int) -> Steps[bytearray]:
    """The `size` bytes that were packed. Each token says where the next starts, hence the loop."""
    output, place = bytearray(), 0
    try:
        while place < len(packed) and len(output) <= size:
            end = min(place + _BYTES_A_STEP, len(packed))
            while place < end:
                token = packed[place]
                if token < 32:
                    output += packed[place + 1 : place + token + 2]
                    place += token + 2
                    continue
                length = (token >> 5) + 2
                if length == 9:
                    place += 1
                    length += packed[place]
                back = ((token & 31) << 8) + packed[place + 1] + 1
                place += 2
                start = len(output) - back
                if start < 0:
                    raise IndexError(start)
                if length <= back:
                    output += output[start : start + length]
                else:  # The copy runs into itself, and so repeats.
                    output += (output[start:] * (length // back + 1))[:length]
            yield place / len(packed)
    except IndexError:
        place = -1
    if (place, len(output)) != (len(packed), size):
        raise InputError("its compressed data is damaged. Copy or export it again.")
    return output
