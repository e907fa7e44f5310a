"""A real JACK server with no sound card, and its own MIDI monitor as the receiver."""

import os
import re
import signal
import subprocess
from pathlib import Path

from tests.support.parts import missing, program, wait_for


class Jack:
    def __init__(self, folder):
        self._folder, self._monitor = folder, None
        # The wheel's own libjack cannot talk to the system's server.
        library = next(Path("/usr/lib").glob("*/libjack.so.0"), None) or missing("libjack is not installed")
        self.environment = {
            "JACK_DEFAULT_SERVER": f"segd{os.getpid()}",
            "JACK_NO_AUDIO_RESERVATION": "1",
            "LD_PRELOAD": str(library),
        }

    def run(self, *command):
        done = subprocess.run(command, env=os.environ | self.environment, capture_output=True, text=True)
        return done.stdout if done.returncode == 0 else ""

    def plug(self):
        with (self._folder / "midi.log").open("a") as log:
            command = ["stdbuf", "-oL", program("jack_midi_dump"), "synth"]
            self._monitor = subprocess.Popen(command, env=os.environ | self.environment, stdout=log)
        wait_for(lambda: "synth:input" in self.run("jack_lsp"))

    def unplug(self):
        self._monitor.send_signal(signal.SIGINT)  # so that it takes its leave of the server
        self._monitor.wait()

    @property
    def heard(self):
        """Each message in hexadecimal."""
        return re.findall(
            r"(?m)^\s*\d+: ((?:[0-9a-f]{2}\b ?)+?)(?: [a-z]{3}.*)?$", (self._folder / "midi.log").read_text()
        )

    def __enter__(self):
        # Synchronous, so that a busy machine loses no cycle.
        command = [program("jackd"), "--no-realtime", "--sync", "-t", "5000", "-d", "dummy", "-p", "512"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._server = subprocess.Popen(command, env=os.environ | self.environment, **quiet)
        wait_for(lambda: self.run("jack_lsp"))
        self.plug()
        return self

    def __exit__(self, *_):
        self.unplug()
        self._server.terminate()
        self._server.wait()
