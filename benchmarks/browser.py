"""What the console can do at its worst: one browser that has stopped reading, and one that runs Tune."""

import asyncio
import contextlib
import multiprocessing

import aiohttp
import numpy as np

from segd.simulation import performance


async def _be_stuck(session, address):
    while True:  # the daemon drops a browser that never reads, so another takes its place
        link = await session.ws_connect(address, autoping=False)
        link._response.connection.transport.pause_reading()
        await asyncio.sleep(20)


async def _tune_for_ever(session, address, marks, tuning):
    async with session.ws_connect(address) as link:
        while True:
            await link.send_json(
                {"id": 1, "review": "tune", "arguments": {"recording": "take.csv", "marks": marks}}
            )
            while (message := await link.receive_json())["type"] != "reply":
                if message["type"] == "progress":
                    tuning.set()


def _browse(port, marks, tuning):
    async def both():
        async with aiohttp.ClientSession() as session:
            address = f"ws://127.0.0.1:{port}/ws"
            await asyncio.gather(_be_stuck(session, address), _tune_for_ever(session, address, marks, tuning))

    asyncio.run(both())


@contextlib.contextmanager
def stuck_browser_and_tune(port, folder):
    block, labels = performance(600)
    folder.mkdir(exist_ok=True)
    np.savetxt(folder / "take.csv", np.column_stack(block[:2]), "%.4f", ",", header="t,x,y,z", comments="")
    tuning = multiprocessing.Event()
    process = multiprocessing.Process(
        target=_browse, args=(port, [[label.start, ""] for label in labels[1:]], tuning)
    )
    process.start()
    try:
        if not tuning.wait(30):
            raise RuntimeError("Tune did not start")
        yield
        if not process.is_alive():
            raise RuntimeError("the browsers did not last")
    finally:
        process.kill()
