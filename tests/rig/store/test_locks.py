import errno
import subprocess
import sys
import uuid

import pytest

from wakelab.rig import InputError
from wakelab.rig.store import locks
from wakelab.rig.store.locks import InUse, Lock, lock_device

HOLD = """
import pathlib, sys
from wakelab.rig.store.locks import Lock
lock = Lock(pathlib.Path(sys.argv[1]), "it")
print("held", flush=True)
sys.stdin.read()
"""


def test_a_lock_has_one_holder_and_leaves_no_file(tmp_path):
    lock = Lock(tmp_path / "lock", "the thing")
    with pytest.raises(InUse, match="the thing is in use"):
        Lock(tmp_path / "lock", "the thing")
    lock.release()
    second = Lock(tmp_path / "lock", "the thing")
    lock.release()  # again, which must not free the second holder's
    with pytest.raises(InUse):
        Lock(tmp_path / "lock", "the thing")
    second.release()
    assert not any(tmp_path.iterdir())


def test_a_killed_holder_blocks_nobody(tmp_path):
    command = [sys.executable, "-c", HOLD, tmp_path / "lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline().strip() == b"held"
        with pytest.raises(InUse):
            Lock(tmp_path / "lock", "it")
        holder.kill()
    Lock(tmp_path / "lock", "it").release()


def test_two_spellings_of_an_address_are_one_device():
    name = uuid.uuid4().hex
    lock = lock_device(f"{name} at LocalHost:1")
    with pytest.raises(InUse):
        lock_device(f"{name} at 127.0.0.1:1")
    lock_device(f"{name} at 127.0.0.1:2").release()
    lock.release()


def test_a_drive_without_locks_is_not_called_busy(tmp_path, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locks, "_lock", refuse)
    with pytest.raises(InputError, match="cannot be locked: No locks available"):
        Lock(tmp_path / "lock", "it")
