"""Marks for tests that need more of the operating system than every one gives."""

import os
import sys

import pytest

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, pipes, file times or mapping")
linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="needs a safe fork, or any bytes in a file's name"
)
