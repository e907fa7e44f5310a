"""Long runs of numbers inside JSON, as Base64 text. Lists would be ten times as slow to read and write."""

import base64
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from segd.samples import Array

_STEPS_PER_G = 250  # so that 16 bits reach past twice the largest sample


def pack_frames(frames: Array) -> str:
    return _pack((frames * _STEPS_PER_G).round(), "<i2")


def unpack_frames(text: str) -> Array:
    return np.asarray(_unpack(text, "<i2").reshape(-1, 3) / _STEPS_PER_G)


def pack_indices(indices: Any) -> str:
    return _pack(indices, "<i4")


def unpack_indices(text: str) -> Any:
    return _unpack(text, "<i4").astype(np.intp)


def _pack(numbers: Any, kind: str) -> str:
    return base64.b64encode(numbers.astype(kind).tobytes()).decode()


def _unpack(text: str, kind: str) -> Any:
    return np.frombuffer(base64.b64decode(text, validate=True), kind)


def _are_frames(text: str) -> str:
    if len(unpack_frames(text)) < 2:
        raise ValueError("its frames are missing")
    return text


PackedFrames = Annotated[str, AfterValidator(_are_frames)]
