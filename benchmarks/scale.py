"""Many sensors at 100 Hz in real time, with boundaries, hits and motifs.

python -m benchmarks.scale [SENSORS...]
"""

import socket
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks import rig
from benchmarks.common import table
from segd.service.capacity import SHED

SECONDS = 30


def measure(folder, count):
    streams = [rig.restless(SECONDS, seed) for seed in range(count)]
    with rig.listener() as patch, socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
        ports = rig.free_ports(count)
        text = "".join(rig.osc_sensor(f"s{n}", port) for n, port in enumerate(ports))
        text += f"[hits]\n[[osc]]\nport = {patch.getsockname()[1]}\n"
        # Sensors are not in step, so their samples are spread over the period.
        schedule = [
            (
                (index + n / count) / rig.RATE,
                partial(link.sendto, rig.datagram(index, streams[n][index]), ("127.0.0.1", port)),
            )
            for index in range(SECONDS * rig.RATE)
            for n, port in enumerate(ports)
        ]
        with rig.Daemon(folder, text) as daemon:
            daemon.wait()
            before, began, stolen = daemon.usage()[0], time.perf_counter(), rig.stolen()
            sent, heard = rig.exchange(schedule, patch)
            (after, memory), elapsed = daemon.usage(), time.perf_counter() - began
            stolen, sensors = rig.stolen() - stolen, list(daemon.status()["sensors"].values())
    # Sensors that were shed are counted apart.
    whole = [n for n, sensor in enumerate(sensors) if sensor["reason"] != SHED and not sensor["dropouts"]]
    lost = sum(SECONDS * rig.RATE - sensors[n]["samples"] for n in whole)
    latencies = []
    for n in whole:
        for kind in ("boundary", "hit"):
            arrivals = [when for when, address in heard if address == f"/segd/s{n}/{kind}"]
            due = [sent[index * count + n] for index in rig.deciding_samples(streams[n], kind)]
            # One that was never sent, being too late, counts as a second.
            latencies += [next((when - at for when in arrivals if 0 < when - at < 1), 1.0) for at in due]
    return (
        count,
        count - len(whole),
        lost,
        f"{(after - before) / elapsed:.1%}",
        f"{memory:.0f}",
        len(latencies),
        *rig.milliseconds(latencies or [0]),
        f"{stolen / elapsed:.0%}",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = (
            "Sensors",
            "Shed",
            "Samples lost",
            "Share of a core",
            "MB",
            "Events",
            "Median (ms)",
            "99th (ms)",
            "Core taken by the host",
        )
        table(header, (measure(Path(scratch), int(n)) for n in sys.argv[1:] or (1, 8, 32, 64, 128, 256)))
