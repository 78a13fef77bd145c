"""Run a command. Print its seconds, its peak resident megabytes, and the peak of its own.

Its own leave out mapped files, which the kernel can drop at any time. They are sampled, on Linux.
A child starts with its parent's peak, which is why this small process stands between.
"""

import contextlib
import re
import resource
import subprocess
import sys
import threading
import time
from pathlib import Path


def main() -> int:
    began, own = time.perf_counter(), [0]
    child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)

    def sample() -> None:
        with contextlib.suppress(OSError):
            while True:
                status = Path(f"/proc/{child.pid}/status").read_text()
                own.extend(map(int, re.findall(r"RssAnon:\s*(\d+)", status)))
                time.sleep(0.1)

    threading.Thread(target=sample, daemon=True).start()
    status = child.wait()
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(time.perf_counter() - began, peak / 1024, max(own) / 1024)
    return status


if __name__ == "__main__":
    sys.exit(main())
