"""One report and twenty, from the command line: `make bench`."""

import tempfile
from pathlib import Path

from many_tables import run
from reading import national_file, seconds

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        data, page = national_file(Path(folder, "data.csv"), 20), Path(folder, "report.html")
        command = ("-m", "lifetab", "report", data, "--standard", "cnsf-2000-i", "-o", page)
        one = seconds(lambda: run(*command, "--where", "year=2020", "--where", "sex=male"))
        print(f"One report: {one:.1f} s, {page.stat().st_size / 1e6:.2f} MB")
        print(f"Twenty: {seconds(lambda: run(*command), 1) / one:.1f} times as long")
