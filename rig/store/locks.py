"""Locks that the system releases when a program ends, however it ends."""

import errno
import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from wakelab.rig.plan import InputError

if sys.platform == "win32":
    import msvcrt

    _SHARED = Path(os.environ.get("PROGRAMDATA", "C:/ProgramData"))

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    _SHARED = Path("/tmp")  # not TMPDIR, which differs between users

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


class InUse(InputError):
    """Another program holds the rig or the folder."""


def _open(path: Path) -> int:
    """For writing if possible, which a network drive needs. Another user's file can only be read."""
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if not path.exists():
            raise
        return os.open(path, os.O_RDONLY)


class Lock:
    def __init__(self, path: Path, what: str) -> None:
        self._path = path
        self._descriptor: int | None = None
        while self._descriptor is None:
            descriptor = _open(path)
            try:
                _lock(descriptor)
            except OSError as error:
                os.close(descriptor)
                if error.errno not in (errno.EAGAIN, errno.EACCES):
                    raise InputError(f"{what} cannot be locked: {error.strerror}; use a local disk") from None
                raise InUse(
                    f"{what} is in use by another wakelab program; let that finish, or stop it"
                ) from None
            with suppress(FileNotFoundError):  # its last holder may have removed it just now
                if os.path.samestat(os.fstat(descriptor), path.stat()):
                    self._descriptor = descriptor
            if self._descriptor is None:
                os.close(descriptor)

    def release(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is None:
            return
        if sys.platform == "win32":  # Windows removes no file that is open, here or elsewhere
            os.close(descriptor)
        with suppress(OSError):
            self._path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def lock_device(name: str) -> Lock:
    """Among all users of this computer. The name holds the address, so two rig files cannot share a device."""
    key = hashlib.sha256(name.lower().replace("localhost", "127.0.0.1").encode()).hexdigest()[:16]
    return Lock(_SHARED / f"wakelab-{key}.lock", f"the rig ({name})")
