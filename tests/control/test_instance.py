import asyncio
import errno
import os

import pytest
from filelock import FileLock

from segd import SegdError
from segd.control.instance import Instance, send
from segd.storage.state import instance_id, state_folder


async def answer(verb, arguments):
    return {"ok": True, "message": verb}


@pytest.fixture
def full_disk(monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", refuse)


async def test_on_a_full_disk_it_can_be_muted_or_does_not_start(tmp_path, full_disk):
    config = tmp_path / "config.toml"
    with pytest.raises(SegdError, match=r"does not start.*free some space"):
        await Instance(config, answer).start()
    (state_folder() / f"{instance_id(config)}.json").write_text("the card of a run that crashed")
    await (instance := Instance(config, answer)).start()
    assert (await asyncio.to_thread(send, config, "mute"))["message"] == "mute"
    await instance.stop()


async def test_a_look_by_segd_status_does_not_keep_it_from_starting(tmp_path):
    config = tmp_path / "config.toml"
    (look := FileLock(state_folder() / f"{instance_id(config)}.lock")).acquire()
    asyncio.get_running_loop().call_later(0.1, look.release)
    await (instance := Instance(config, answer)).start()
    assert (await asyncio.to_thread(send, config, "status"))["ok"]
    await instance.stop()
