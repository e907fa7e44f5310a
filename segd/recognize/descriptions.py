"""The numbers that describe a window of frames to the activity forest."""

import math

import numpy as np

from segd.samples import Array

RATE = 50.0
SECOND = 50  # frames
CONTEXT = 4 * SECOND
_STRIDES = 128  # frames that hold two strides or so
_BANDS = np.array([1, 3, 4, 5, 6, 8, 11, 16, 26])  # bins of 0.39 Hz
_TAPER = np.hanning(_STRIDES)[:, None]


def kozina_features(frames: Array) -> list[float]:
    """The paper's 18, for one sensor."""
    length, mean = np.linalg.norm(frames, axis=1), frames.mean(axis=0)
    top, bottom = frames.max(axis=0), frames.min(axis=0)
    apart = (frames.argmax(axis=0) - frames.argmin(axis=0)) / RATE
    slope = np.divide(top - bottom, apart, out=np.zeros(3), where=apart != 0)
    tilt = angle(mean, np.array([0.0, 0.0, 1.0]))
    return [length.mean(), length.var(), *mean, *top, *bottom, *(top - bottom), *np.arctan(slope), tilt]


def angle(a: Array, b: Array) -> float:
    return math.acos(min(max(a.dot(b) / (math.hypot(*a) * math.hypot(*b) + 1e-12), -1), 1))


def context_features(frames: Array) -> list[float]:
    """What the last few seconds add: where the pose came from, and the rhythm and form of a stride."""
    poses = frames.reshape(8, -1, 3).mean(axis=1)
    changes = [*(poses[-1] - poses[-2]), *(poses[-1] - poses[-4]), *(poses[-1] - poses[0])]
    turns = [angle(poses[-1], poses[back]) for back in (-2, -4, 0)]

    recent = frames[-_STRIDES:]
    channels = np.column_stack([recent, np.linalg.norm(recent, axis=1)])
    centred = channels - channels.mean(axis=0)
    spread = centred.std(axis=0) + 1e-3
    scaled, jerk = centred / spread, np.diff(centred, axis=0)
    power = np.abs(np.fft.rfft(scaled * _TAPER, axis=0)) ** 2
    form = (
        spread,
        (scaled**3).mean(axis=0),
        (scaled.T @ scaled)[np.triu_indices(3, 1)] / _STRIDES,
        (scaled[4:, :3].T @ scaled[:-4, :3]).ravel() / _STRIDES,
        ((jerk / (jerk.std(axis=0) + 1e-3)) ** 3).mean(axis=0),
        np.abs(jerk[-SECOND:]).mean(axis=0),
        np.add.reduceat(power, _BANDS, axis=0)[:, [0, 3]].ravel() / _STRIDES**2,
    )
    return [*changes, *turns, *np.concatenate(form), *_upright_features(recent)]


def _upright_features(frames: Array) -> list[float]:
    """Movement along and across gravity, which is the same however the sensor is worn."""
    pose = frames.mean(axis=0)
    up = pose / (math.hypot(*pose) + 1e-9)
    vertical = (frames - pose) @ up
    level = np.linalg.norm(frames - pose - np.outer(vertical, up), axis=1)
    spread = vertical.std() + 1e-3
    scaled = vertical / spread
    jerk = np.diff(scaled)
    repeats = np.correlate(scaled, scaled, "full")[_STRIDES + 19 : _STRIDES + 69] / _STRIDES  # 0.4 to 1.4 s
    ranked = np.sort(vertical)[[2, 13, 64, 114, 125]]
    return [
        *(spread, level.mean(), level.mean() / spread, scaled @ level / _STRIDES / (level.std() + 1e-3)),
        *((scaled**3).mean(), (scaled**4).mean(), *ranked, *ranked[1:4] / spread),
        *(jerk.std(), (jerk**3).mean() / (jerk.std() + 1e-3) ** 3, float(repeats.argmax()), repeats.max()),
        *(vertical[-SECOND // 2 :].std(), vertical[-SECOND:].std()),
        *vertical.cumsum().cumsum()[31::32] / RATE**2,  # height gained
    ]


def is_still(frames: Array) -> bool:
    poses = frames.reshape(8, -1, frames.shape[1]).mean(axis=1)
    return bool(frames[-_STRIDES:].std(axis=0).max() < 0.06 and np.abs(poses[-1] - poses[0]).max() < 0.12)
