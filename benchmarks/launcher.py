"""Runs a command, and writes its status, seconds and peak megabytes to a file.

Linux starts a child's peak memory at its parent's, so the parent has to be a process as small as this one.
Arguments: the file, the seconds after which to stop the command (or 0), and the command.
"""

import os
import signal
import sys
import time


def main(report: str, limit: str, *command: str) -> None:
    started = time.perf_counter()
    child = os.posix_spawnp(command[0], command, os.environ)
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, float(limit))
    _, status, usage = os.wait4(child, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    with open(report, "w") as file:
        print(os.waitstatus_to_exitcode(status), time.perf_counter() - started, megabytes, file=file)


if __name__ == "__main__":
    main(*sys.argv[1:])
