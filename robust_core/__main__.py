"""``python -m robust_core`` is the ``robust-nn`` command."""

from .cli import main

main(prog_name="robust-nn")
