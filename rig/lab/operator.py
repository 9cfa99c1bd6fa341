"""Asking a person to do something."""

import sys
from collections.abc import Callable

Operator = Callable[[str], bool]
"""Shown an instruction, it returns True once that is done, or False if it will not be."""


def at_console(instruction: str) -> bool:
    """False at once when there is no terminal, so that an unattended run pauses instead of hanging."""
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    _forget_typing()
    print(f"\n{instruction}", file=sys.stderr)
    while True:
        print("Press Enter when done, or type q to pause: ", end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        if not line or line.strip().lower() in ("q", "quit", "n", "no"):
            return False
        if line.strip().lower() in ("", "y", "yes"):
            return True


def _forget_typing() -> None:
    """An Enter pressed an hour ago must not vouch that the wing has been changed."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
