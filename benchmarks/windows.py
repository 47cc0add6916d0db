"""Weather windows in 60 years of hourly records: the whole command, and how its time grows."""

import contextlib
import io
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.report import Row, duration
from rbfmu.cli import main


def timed_windows(years: int, folder: Path) -> float:
    hours = np.arange(8766 * years)
    heights = 2 * np.exp(0.4 * np.sin(hours / 17) + 0.3 * np.sin(hours / 41))
    stamps = np.datetime64("1960-01-01T00:00") + 60 * hours
    lines = (f"{stamp},{height:.2f},8.5\n" for stamp, height in zip(stamps.astype(str), heights, strict=True))
    (folder / "site.csv").write_text("time,Hs,Tp\n" + "".join(lines))
    options = ["--height", "2.5", "--hours", "24", "-o", str(folder / "windows.csv")]
    started = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(SystemExit):
        main(["windows", str(folder / "site.csv"), *options])
    (folder / "windows.html").unlink()  # which fails if the command did
    return time.process_time() - started


def rows() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        _, short, long = (timed_windows(years, Path(folder)) for years in (1, 15, 60))
    detail = f"{duration(long)} and {duration(short)}"
    return [Row("`rbfmu windows` on 60 years of hourly records", "15 years", long / short, "< 4.4", detail)]
