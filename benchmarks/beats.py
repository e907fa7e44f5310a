"""How evenly beats leave the daemon when samples come in bursts, beside the packets that would decide them.

python -m benchmarks.beats
"""

import socket
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import segd
from benchmarks import rig
from benchmarks.common import table

SECONDS, BPM, SETTLED = 40, 127, 8
TIMES = np.arange(SECONDS * rig.RATE) / rig.RATE
VALUES = np.random.default_rng(0).normal(
    np.outer(1 + 0.5 * np.cos(2 * np.pi * BPM / 60 * TIMES), (0, 0, 1)), 0.01
)


def jitter(moments):
    """The deviation from an even pulse and the worst, in milliseconds."""
    moments = np.array(moments[SETTLED:])
    count = np.round((moments - moments[0]) * BPM / 60)
    errors = 1000 * (moments - np.polyval(np.polyfit(count, moments, 1), count))
    return len(moments), f"{errors.std():.1f}", f"{np.abs(errors).max():.1f}"


def measure(folder, burst, clock):
    with rig.listener() as patch, socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
        (port,) = rig.free_ports(1)
        sensor = rig.osc_sensor("s", port)
        sensor = (
            sensor if clock else sensor.replace('time_column = 4\ntime_unit = "ms"', f"rate = {rig.RATE}")
        )
        schedule = [
            (
                (index // burst + 1) * burst / rig.RATE,
                partial(link.sendto, rig.datagram(index, sample), ("127.0.0.1", port)),
            )
            for index, sample in enumerate(VALUES)
        ]
        with rig.Daemon(folder, sensor + f"[beat]\n[[osc]]\nport = {patch.getsockname()[1]}\n") as daemon:
            daemon.wait()
            sent, heard = rig.exchange(schedule, patch)
    events = segd.create_pipeline({"beat": {}}).feed(TIMES, VALUES)
    by_packet = [sent[round(event.detected_at * rig.RATE)] for event in events if event.type == "beat"]
    return (
        10 * burst,
        clock,
        *jitter([when for when, address in heard if address.endswith("/beat")]),
        *jitter(by_packet)[1:],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ("Bursts (ms)", "Device clock", "Beats", "Jitter (ms)", "Worst", "By packets", "Worst")
        table(header, (measure(Path(scratch), *case) for case in ((1, True), (10, True), (10, False))))
