"""Marks on time in real takes, changed in the ways a performance differs, beside two simple followers.

python -m benchmarks.following DATA
"""

import itertools
import sys
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from benchmarks.common import cpu_seconds, labelled_recordings, table
from segd.evaluate.marks import MarkScore, score_marks
from segd.follow.features import RATE
from segd.follow.follower import Follower
from segd.follow.rehearsal import Take, rehearse
from segd.follow.script import Script
from segd.offline.takes import marks_of, take_of
from segd.recognize.dtw import squash
from segd.recordings.labels import Label
from segd.recordings.reader import open_recording
from segd.samples import Block

DELAY = 0.1  # of the resampler
LEAD_IN = 3.0  # seconds in which a piece, or a place in it, is being recognised; marks there are not judged


def pieces_in(folder):
    pieces = {}
    for path in sorted(folder.glob("*__*.csv")):
        if not path.name.endswith(".marks.csv"):
            pieces.setdefault(path.name.split("__")[0], []).append(
                (open_recording(path).load(), marks_of(path))
            )
    return list(pieces.values())


def rounds_of(recording, first, skip=0):
    """Cut a recording into takes wherever the label `first` comes round again."""
    _, block, labels = recording
    starts = [at for at, label in enumerate(labels) if label.name == first][skip:]
    takes = []
    for these in (labels[a:b] for a, b in itertools.pairwise(starts)):
        origin = these[0].start - 1
        kept = (block.times >= origin) & (block.times <= these[-1].end + 1)
        marks = [(label.start, label.name) for label in these] + [
            (label.end, f"{label.name} ends") for label in these
        ]
        takes.append(
            (
                Block(block.times[kept] - origin, block.values[kept]),
                [Label(t - origin, t - origin, n) for t, n in sorted(marks)],
            )
        )
    return takes


def trials(pieces):
    """As the yardstick pairs them: three rehearsals where there are over four takes, else one."""
    for takes in pieces:
        yield from (
            [(takes[:3], takes[3:])]
            if len(takes) > 4
            else (([a], [b]) for a, b in itertools.permutations(takes, 2))
        )


def changed(case, block, marks, others, chance):
    """A performance's frames, its marks, and the names of those that are not judged."""
    times, values, due = block.times, block.values, np.array([mark.start for mark in marks])
    unjudged, pose = due < LEAD_IN, values.mean(axis=0)
    at = (due[len(due) // 3] + due[len(due) // 3 + 1]) / 2
    if case in ("half the tempo", "twice the tempo"):
        stretch = 2 if case == "half the tempo" else 0.5
        times, due, unjudged = times * stretch, due * stretch, unjudged | (due * stretch < LEAD_IN)
    elif case == "turned by 20°":
        axis = np.cross(chance.normal(size=3), pose)
        values = Rotation.from_rotvec(np.radians(20) * axis / np.linalg.norm(axis)).apply(values.copy())
    elif case == "another size":
        values = pose + chance.choice([0.7, 1.4]) * (values - pose)
    frames, cut = take_of("", Block(times, values)).frames, round(at * RATE)
    other = others[chance.integers(len(others))]
    other = other[chance.integers(len(other) - 250) :][:250]
    after = (due > at) & (due < at + LEAD_IN)
    if case == "a late start":
        frames, due = np.vstack([other, frames]), due + 10
    elif case == "a hold of 20 s":
        pose = frames[cut - 12 : cut + 12].mean(axis=0)
        hold = chance.normal(pose / np.linalg.norm(pose), 0.006, (500, 3))
        frames, due = np.vstack([frames[:cut], hold, frames[cut:]]), due + 20 * (due > at)
    elif case == "10 s of improvising":
        frames, due, unjudged = (
            np.vstack([frames[:cut], other, frames[cut:]]),
            due + 10 * (due > at),
            unjudged | after,
        )
    elif case == "a skip of 6 s":
        frames, unjudged = (
            np.vstack([frames[:cut], frames[cut + 150 :]]),
            unjudged | ((due > at + 6) & (due < at + 6 + LEAD_IN)),
        )
        due = np.where(due < at, due, np.where(due < at + 6, np.nan, due - 6))
    true = [
        Label(t, t, mark.name)
        for t, mark, out in zip(due, marks, unjudged, strict=True)
        if not (out or np.isnan(t))
    ]
    return frames, true, {mark.name for mark, out in zip(marks, unjudged, strict=True) if out}


def ours(takes):
    script = Script(rehearse(takes))

    def follow(frames):
        follower = Follower("sensor", "piece", script)
        events = (
            e
            for k, frame in enumerate(frames.tolist())
            for e in follower.push(k / RATE, frame, k / RATE + DELAY)
        )
        return [(event.name, event.detected_at) for event in events if event.type == "mark"]

    return follow


def stopwatch(takes):
    """It is started as the recording begins."""
    return lambda frames: [(mark.name, mark.start) for mark in takes[0].marks]


def plain_features(frames):
    def smoothed(values, share):
        return lfilter([share], [1, share - 1], values - values[0], axis=0) + values[0]

    points = squash(frames)
    jerk = (np.diff(points, axis=0, prepend=points[:1]) ** 2).sum(axis=1, keepdims=True)
    return np.hstack(
        [points, 1.5 * (points - smoothed(points, 0.15)), np.log(smoothed(jerk, 0.3) + 1e-3) / 4]
    )


def time_warping(takes):
    """Steps of 0, 1 or 2 frames; the place is the cheapest cell so far; the median over the takes."""

    def by_one(take, live):
        rehearsed, places = plain_features(take.frames), []
        costs = np.concatenate([[np.inf, np.inf, 0], np.full(len(rehearsed) - 1, np.inf)])
        for point in live:
            steps = np.minimum(costs[1:-1], np.minimum(costs[2:], costs[:-2]) + 0.1)
            costs[2:] = steps + np.linalg.norm(rehearsed - point, axis=1)
            places.append(costs[2:].argmin())
        return np.searchsorted(
            np.maximum.accumulate(places) / RATE + DELAY, [mark.start for mark in take.marks]
        )

    def follow(frames):
        reached = np.median([by_one(take, plain_features(frames)) for take in takes], axis=0)
        return [
            (m.name, k / RATE + DELAY)
            for m, k in zip(takes[0].marks, reached, strict=True)
            if k < len(frames)
        ]

    return follow


METHODS = {"segd": ours, "Time warping": time_warping, "Stopwatch": stopwatch}
CASES = (
    *("as recorded", "half the tempo", "twice the tempo", "another size", "turned by 20°", "a late start"),
    *("a hold of 20 s", "10 s of improvising", "a skip of 6 s"),
)


def prepared(pieces):
    for rehearsals, performances in trials(pieces):
        takes = [take_of("take", *take) for take in rehearsals]
        yield [method(takes) for method in METHODS.values()], performances


def on_time(followers, case, others):
    scores, chance = [MarkScore(())] * len(METHODS), np.random.default_rng(0)
    for methods, performances in followers:
        for performance in performances:
            frames, true, unjudged = changed(case, *performance, others, chance)
            fired = ([mark for mark in follow(frames) if mark[0] not in unjudged] for follow in methods)
            scores = [score + score_marks(true, marks) for score, marks in zip(scores, fired, strict=True)]
    return " / ".join(f"{score.on_time(0.5):.2f}" for score in scores)


def cost(others):
    """Shares of a core for a piece of ten minutes."""
    frames, noise = np.vstack(others)[:15000], np.random.default_rng(0).normal(0, 0.05, (1500, 3))
    script, rows = Script(rehearse([Take("long", frames, [Label(t, t, "") for t in range(5, 600, 5)])])), []
    for state, played in (
        ("waiting", noise),
        ("following", frames[:-500]),
        ("lost", noise),
    ):
        follower = Follower("sensor", "piece", script)
        if state == "lost":
            follower.search()
        seconds = cpu_seconds(
            lambda f=follower, p=played: [f.push(k / RATE, x, k / RATE) for k, x in enumerate(p.tolist())]
        )
        rows.append((state, f"{seconds / len(played) * RATE:.1%}", follower.state))
    return rows


if __name__ == "__main__":
    data = Path(sys.argv[1])
    others = [
        take_of("", block).frames
        for folder in ("waving", "locomotion", "ballroom")
        for path, block, _ in labelled_recordings(data / folder)
        if "tango" not in path.name
    ]
    sets = {name: pieces_in(data / name) for name in ("routine", "tango", "kata")}
    sets["later rounds of arm"] = [
        rounds_of(each, "open_window", 13) for each in labelled_recordings(data / "arm")
    ]
    followers = {name: list(prepared(pieces)) for name, pieces in sets.items()}
    table(
        (" / ".join(METHODS), *sets),
        ((case, *(on_time(each, case, others) for each in followers.values())) for case in CASES),
    )
    minutes = sum(map(len, others)) / RATE / 60
    strays = {
        name: [sum(len(methods[0](o)) for o in others) for methods, _ in each]
        for name, each in followers.items()
    }
    table(
        (f"Stray marks in {minutes:.0f} minutes", "Pieces", "All of them", "The worst"),
        ((name, len(counts), sum(counts), max(counts)) for name, counts in strays.items()),
    )
    table(("A piece of ten minutes", "Share of a core", "State at the end"), cost(others))
