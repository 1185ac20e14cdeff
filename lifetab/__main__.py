"""Start the command line: as `lifetab`, or as `python -m lifetab`."""

import gc


def main() -> None:
    """Run a command. What is imported stays to the end, so the collector need not search it."""
    gc.disable()
    from lifetab.cli import app

    gc.freeze()
    gc.enable()
    app(prog_name="lifetab")


if __name__ == "__main__":
    main()
