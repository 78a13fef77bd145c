"""What a server does between its requests."""

import platform
import subprocess
import sys

import pytest

# Every hundredth block stays, so that the heap cannot simply shrink from its end.
FRAGMENTING = """
import mmap
from textindex.storage.libc import give_back_free_memory

def megabytes():
    with open("/proc/self/statm") as pages:
        return int(pages.read().split()[1]) * mmap.PAGESIZE // 2**20

blocks = [b"x" * 20_000 for _ in range(5_000)]
kept = blocks[99::100]
del blocks
before = megabytes()
give_back_free_memory()
print(before - megabytes())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
def test_freed_memory_goes_back_to_the_system():
    given_back = subprocess.check_output([sys.executable, "-c", FRAGMENTING])
    assert int(given_back) > 50
