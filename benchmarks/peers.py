"""Other libraries, each as a function from 25 Hz frames to detections.

Their settings are the best of a small grid on the same data, as ours are.
"""

import numpy as np

from segd.evaluate.scores import Detection
from segd.timing.resample import REACH

RATE = 25.0
_SAME_CHANGE = 2.0  # seconds within which the reports of several channels are one


def new_class():
    from claspy.streaming.segmentation import StreamingClaSPSegmentation

    return StreamingClaSPSegmentation(
        log_cps=True,
        n_timepoints=500,
        n_warmup=200,
        window_size=6,
        threshold=1e-10,
        excl_radius=4,
        distance="euclidean_distance",
    )


def _merged(reports):
    """From (frame reported, frame of the change) on any channel, keep the first report of each change."""
    kept = []
    for reported, change in sorted(reports):
        if all(abs(change / RATE - other.time) > _SAME_CHANGE for other in kept[-5:]):
            kept.append(Detection(change / RATE, (reported + REACH) / RATE))
    return kept


def streaming_class(frames):
    reports = []
    for axis in frames.T:
        segmenter, known = new_class(), 0
        for index, value in enumerate(axis):
            segmenter.update(value)
            reports += [(index, change) for change in segmenter.change_points[known:]]
            known = len(segmenter.change_points)
    return _merged(reports)


def adwin(frames):
    from river.drift import ADWIN

    reports = []
    for channel in np.hstack([frames, np.abs(np.diff(frames, axis=0, prepend=frames[:1]))]).T:
        detector = ADWIN(clock=4)
        for index, value in enumerate((channel * 50).tolist()):
            detector.update(value)
            if detector.drift_detected:
                reports.append((index, index - RATE / 2))  # nearer than its window's start
    return _merged(reports)


def kernel_cpd(frames):
    """Offline: it sees 200 s at a time, so it has no delay to speak of."""
    import ruptures

    size, changes = int(200 * RATE), []
    for start in range(0, len(frames), size):
        if len(piece := frames[start : start + size]) > 5 * RATE:
            scaled = (piece - piece.mean(axis=0)) / (piece.std(axis=0) + 1e-9)
            found = ruptures.KernelCPD(kernel="rbf", min_size=62).fit(scaled).predict(pen=3)
            changes += [start + change for change in found[:-1]]
    return [Detection(change / RATE, np.nan) for change in changes]


PEERS = {"claspy ClaSS": streaming_class, "river ADWIN": adwin, "ruptures KernelCPD": kernel_cpd}
