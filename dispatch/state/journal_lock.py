"""The lock that keeps a second dispatcher from a journal.

SQLite's own is not enough: POSIX drops it when the process closes any handle on the file, as copying it does.
This one is on a file beside the journal, and belongs to one handle. It ends with the process.
"""

import errno
import os
import sys
import weakref
from pathlib import Path

_TAKEN = (errno.EAGAIN, errno.EWOULDBLOCK, errno.EACCES)


def lock_path(journal: Path) -> Path:
    return journal.with_name(f"{journal.name}.lock")


class JournalLock:
    """Held until `release` is called or the object is dropped. Raises BlockingIOError if it is taken."""

    def __init__(self, journal: Path) -> None:
        handle = os.open(lock_path(journal), os.O_RDWR | os.O_CREAT, 0o666)
        self.release = weakref.finalize(self, os.close, handle)
        try:
            _lock(handle)
        except OSError as error:
            self.release()
            if error.errno in _TAKEN:
                raise BlockingIOError(*error.args) from error
            raise


def _lock(handle: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
