"""What can befall a dataset: a crash, Ctrl-C at an exact point, and a damaged file."""

import signal
import subprocess
import sys
import textwrap

from tests.helpers import ROOT


def in_another_process(path, code):
    """Runs the code with the dataset open as `ds`, and gives what it printed."""
    opening = f"import os\nfrom tests.helpers import *\nimport textindex\nds = textindex.assemble({str(path)!r})\n"
    command = [sys.executable, "-u", "-c", opening + textwrap.dedent(code)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def crash(path, code):
    """The same, in a process that ends without closing the dataset."""
    return in_another_process(path, textwrap.dedent(code) + "\nos._exit(0)")


def abandon(ds):
    """Leaves the files as a kill between two writes would."""
    ds._indexed.release()


def press_ctrl_c(work, step, number=signal.SIGINT):
    """Runs `work` with a real signal at that step. Gives the interrupt, and the steps counted.

    A step is a place where Python runs handlers: the start of a function, or the end of a C call.
    """
    steps = 0

    def count(frame, event, argument):
        nonlocal steps
        if event in ("call", "c_return"):
            steps += 1
            if steps == step:
                sys.setprofile(None)
                signal.raise_signal(number)

    before = signal.signal(number, signal.default_int_handler)
    try:
        sys.setprofile(count)
        work()
    except KeyboardInterrupt as interrupt:
        return interrupt, steps
    finally:
        sys.setprofile(None)
        signal.signal(number, before)
    return None, steps


def flip_bit(path, at):
    content = bytearray(path.read_bytes())
    content[at] ^= 1
    # A new file, since an open index has the old one mapped.
    path.unlink()
    path.write_bytes(content)


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])
