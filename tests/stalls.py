#!/usr/bin/env python3
"""Runs a command, and now and then stops it and all its descendants for 5 to 20 ms.

That is what a busy hypervisor does to a whole machine. Other processes are left alone.

    tests/stalls.py --seed 1 tests/run three_bladerfs
"""

import argparse
import contextlib
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

SHORTEST_STALL_S = 0.005
LONGEST_STALL_S = 0.020
# Without a pause between them, two stalls would be one that is longer than the longest.
SHORTEST_PAUSE_S = 0.020
PRIORITY = 20
ENDING_SIGNALS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


def running_descendants() -> list[int]:
    """Parents come first. A process that a test has stopped is left out, so that it stays so."""
    children: dict[int, list[int]] = {}
    stopped = set()
    for name in os.listdir("/proc"):
        if not name.isdigit():
            continue
        try:
            fields = Path("/proc", name, "stat").read_bytes().rpartition(b")")[2].split()
        except OSError:
            continue
        children.setdefault(int(fields[1]), []).append(int(name))
        if fields[0] == b"T":
            stopped.add(int(name))
    family = [os.getpid()]
    for parent in family:
        family.extend(children.get(parent, []))
    return [process for process in family[1:] if process not in stopped]


def send(processes: list[int], sent: signal.Signals) -> None:
    for process in processes:
        # It may have ended, or be `sudo`.
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.kill(process, sent)


def outrank_the_command() -> None:
    """A stall would last too long if the command's own threads kept this script waiting."""
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))


def stall(length_s: float) -> float:
    """Returns how long it really took, which is more if this script was held up itself."""
    processes = running_descendants()
    # Ending in mid-stall would leave them stopped for ever.
    signal.pthread_sigmask(signal.SIG_BLOCK, ENDING_SIGNALS)
    began_s = time.monotonic()
    send(processes, signal.SIGSTOP)
    time.sleep(length_s)
    # Children go on first, so that no parent sees one stopped.
    send(processes[::-1], signal.SIGCONT)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, ENDING_SIGNALS)
    return time.monotonic() - began_s


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=1, help="of the pauses and the lengths")
    parser.add_argument("--pause-ms", type=float, default=200, help="the mean between two stalls")
    parser.add_argument("--length-ms", type=float, help="of every stall [default: from 5 to 20]")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    if not options.command:
        parser.error("give a command")
    if not options.pause_ms / 1e3 > SHORTEST_PAUSE_S:
        parser.error(f"--pause-ms must be more than {SHORTEST_PAUSE_S * 1e3:g}")
    try:
        command = subprocess.Popen(options.command)
    except OSError as error:
        parser.error(str(error))

    outrank_the_command()
    generator = random.Random(options.seed)
    rate_hz = 1 / (options.pause_ms / 1e3 - SHORTEST_PAUSE_S)
    lengths_s = []
    while command.poll() is None:
        time.sleep(SHORTEST_PAUSE_S + generator.expovariate(rate_hz))
        length_s = generator.uniform(SHORTEST_STALL_S, LONGEST_STALL_S)
        if options.length_ms is not None:
            length_s = options.length_ms / 1e3
        lengths_s.append(stall(length_s))
    total = f"{len(lengths_s)} stalls took {sum(lengths_s):.1f} s"
    print(f"{total}, and the longest {max(lengths_s, default=0) * 1e3:.0f} ms", file=sys.stderr)
    return command.returncode


if __name__ == "__main__":
    sys.exit(main())
