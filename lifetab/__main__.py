"""Start the command line: as `lifetab`, or as `python -m lifetab`."""

import gc
import signal
import sys


def main() -> None:
    """Run a command. What is imported stays to the end, so the collector need not search it."""
    gc.disable()
    from lifetab.cli import app

    gc.freeze()
    gc.enable()
    # Leave by an exception when told to stop, so that drafts are removed and kernels stopped.
    for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):
        if signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    app(prog_name="lifetab")


if __name__ == "__main__":
    main()
