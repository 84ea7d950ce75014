"""Holding signals back while the process has no handler for them. The kernel delivers them once they are released."""

import signal

STOP = (signal.SIGTERM, signal.SIGINT)
REQUESTS = (signal.SIGHUP, signal.SIGUSR1)  # These ask a gateway to reload, and to retry a logon.


def hold() -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, STOP + REQUESTS)


def release(numbers: tuple[signal.Signals, ...] = STOP + REQUESTS) -> None:
    signal.pthread_sigmask(signal.SIG_UNBLOCK, numbers)
