"""From the deciding sample to the OSC datagram, beside a bare asyncio relay; and one sensor's footprint.

python -m benchmarks.latency
"""

import asyncio
import contextlib
import multiprocessing
import os
import socket
import tempfile
import time
import tty
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks import rig
from benchmarks.browser import stuck_browser_and_tune
from benchmarks.common import gesture_library, table
from segd.follow.rehearsal import rehearse
from segd.offline import training
from segd.offline.takes import take_of
from segd.simulation import performance

SPEED = 8  # times real time, for enough boundaries to have a 99th percentile
VALUES = rig.restless(400)
FOOTPRINT_SECONDS = 20
FOOTPRINT_RUNS = 5  # one run is too noisy on a shared machine


@contextlib.contextmanager
def osc_link():
    """Yield a sensor's table, a function that sends a sample, and what a relay should open."""
    (port,) = rig.free_ports(1)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
        yield (
            rig.osc_sensor("s", port),
            lambda i: partial(link.sendto, rig.datagram(i, VALUES[i]), ("127.0.0.1", port)),
            port,
        )


@contextlib.contextmanager
def serial_link():
    near, far = os.openpty()
    tty.setraw(far)
    text = f'[sensors.s]\ndriver = "serial"\nport = "{os.ttyname(far)}"\nrate = {rig.RATE}\n'
    yield (
        text,
        lambda i: partial(os.write, near, "{:.4f},{:.4f},{:.4f}\n".format(*VALUES[i]).encode()),
        os.ttyname(far),
    )
    os.close(near)
    os.close(far)


def relay(source, target, deciding):
    """The least that asyncio can do: count samples, and send a datagram for the deciding ones."""
    out, count = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), 0
    if isinstance(source, int):
        (link := socket.socket(socket.AF_INET, socket.SOCK_DGRAM)).bind(("127.0.0.1", source))
        handle = link.fileno()
    else:
        handle = os.open(source, os.O_RDONLY | os.O_NOCTTY)

    def forward():
        nonlocal count
        data = os.read(handle, 4096)
        for _ in range(1 if isinstance(source, int) else data.count(b"\n")):
            if count in deciding:
                out.sendto(b"/segd/s/boundary\0", target)
            count += 1

    loop = asyncio.new_event_loop()
    loop.add_reader(handle, forward)
    loop.run_forever()


@contextlib.contextmanager
def relaying(source, patch, deciding):
    process = multiprocessing.Process(target=relay, args=(source, patch.getsockname(), set(deciding)))
    process.start()
    time.sleep(0.5)
    yield psutil.Process(process.pid)
    process.kill()


def latencies(sender, patch, deciding):
    sent, heard = rig.exchange([(i / rig.RATE / SPEED, sender(i)) for i in range(len(VALUES))], patch)
    arrivals = [when for when, address in heard if address == "/segd/s/boundary"]
    return len(deciding), *rig.milliseconds(np.subtract(arrivals, [sent[index] for index in deciding]))


def everything(folder, ports):
    gesture_library().store(folder / "gestures")
    block, labels = performance(100)
    training.train([training.cut([block], labels, "default")], "default").save(folder / "model")
    rehearse([take_of("take", block, labels)]).save(folder / "piece.json")
    return f"""[beat]\n[still]\n[pieces.solo]\nfile = "piece.json"\n[show]\nscenes = ["one"]
        [[mappings]]\nfrom = "tilt.pitch"\nrange = [-90, 90]\nosc = {{ address = "/tilt" }}
        [[mappings]]\nfrom = "energy"\nmidi = {{ controller = 1 }}
        [hits]\n[activities]\nmodel = "model"\n[record]\nalways = true
        [mqtt]\nembedded = true\nport = {ports[0]}\n[console]\nport = {ports[1]}\n"""


def measure(link, what, deciding):
    with link() as (text, sender, source), rig.listener() as patch, tempfile.TemporaryDirectory() as scratch:
        if what == "bare relay":
            with relaying(source, patch, deciding):
                return latencies(sender, patch, deciding)
        folder, ports = Path(scratch), rig.free_ports(2, socket.SOCK_STREAM)
        text += f"[[osc]]\nport = {patch.getsockname()[1]}\n"
        text += everything(folder, ports) if what.startswith("everything") else ""
        with rig.Daemon(folder, text) as daemon, contextlib.ExitStack() as stack:
            daemon.wait()
            if what.endswith("Tune"):
                stack.enter_context(stuck_browser_and_tune(ports[1], folder / "recordings"))
            return latencies(sender, patch, deciding)


def share_of_a_core(process, sender, patch):
    before = sum(process.cpu_times()[:2])
    rig.exchange([(i / rig.RATE, sender(i)) for i in range(FOOTPRINT_SECONDS * rig.RATE)], patch)
    return 100 * (sum(process.cpu_times()[:2]) - before) / FOOTPRINT_SECONDS


def footprint(link):
    with link() as (text, sender, source), rig.listener() as patch, tempfile.TemporaryDirectory() as scratch:
        with relaying(source, patch, ()) as process:
            bare = share_of_a_core(process, sender, patch)
        text += f"[[osc]]\nport = {patch.getsockname()[1]}\n"
        with rig.Daemon(Path(scratch), text) as daemon:
            sent, heard = rig.exchange([(i / rig.RATE, sender(i)) for i in range(3 * rig.RATE)], patch)
            streaming = [when for when, address in heard if address.endswith("status")][1] - sent[0]
            share = share_of_a_core(daemon.process, lambda i: sender(i + 3 * rig.RATE), patch)
            return share, bare, daemon.usage()[1], streaming


def medians_and_ranges(runs):
    figures = zip(*np.percentile(runs, [50, 0, 100], axis=0), strict=True)
    return ["{:.2f} ({:.2f} to {:.2f})".format(*figure) for figure in figures]


if __name__ == "__main__":
    links, deciding = {"OSC": osc_link, "serial": serial_link}, rig.deciding_samples(VALUES)
    table(
        ("One 100 Hz sensor", "% of a core", "Bare relay's", "MB", "Seconds to `streaming`"),
        (
            (name, *medians_and_ranges([footprint(link) for _ in range(FOOTPRINT_RUNS)]))
            for name, link in links.items()
        ),
    )
    cases = [(name, what) for name in links for what in ("bare relay", "defaults", "everything on")]
    table(
        ("Input", "Running", "Boundaries", "Median (ms)", "99th (ms)"),
        (
            (name, what, *measure(links[name], what, deciding))
            for name, what in [*cases, ("OSC", "everything on, a stuck browser and Tune")]
        ),
    )
