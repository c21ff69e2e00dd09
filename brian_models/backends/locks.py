"""Locks on files, where the file system has them."""

import errno

import filelock

_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP)


def may_proceed(lock: filelock.BaseFileLock) -> bool:
    """Take it, unless another process has it. Some clusters' disks have no locks to take."""
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        return False
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
    return True
