"""The command lines: parse, call, print."""

import sys


def quiet_interrupts() -> None:
    """Let Ctrl-C end the process without a traceback, even while a command is still being imported."""
    report = sys.excepthook
    sys.excepthook = lambda kind, *rest: None if kind is KeyboardInterrupt else report(kind, *rest)


if sys.argv[:1] == ["-m"]:  # only while `python -m` is loading a command's package
    import chaosnav  # noqa: F401  # it keeps files in the working folder from hiding the other packages

    quiet_interrupts()
