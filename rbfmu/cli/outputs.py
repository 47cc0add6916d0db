"""The files of `rbfmu run`. None from an earlier run may pass for this one's."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from rbfmu.cli.console import PICTURE_SUFFIXES, check_target, tell
from rbfmu.errors import ModelError
from rbfmu.support import files

if TYPE_CHECKING:
    from rbfmu.results import Result


class Outputs:
    """The files of one run.

    Old pictures go as soon as the run is under way, since a crash would leave no chance to remove them. An
    old table is data, and stays until there is a new one.
    """

    def __init__(self, table: Path | None, plot: Path | None, report: Path | None, film: Path | None) -> None:
        self.table, self.plot, self.report, self.film = table, plot, report, film
        self._named = [path for path in (table, plot, report, film) if path]
        self._old = [path for path in self._named if files.is_file(path)]
        self._removed: dict[Path, int] = {}  # with the permissions that their successors take

    def check(self, reading: Iterable[Path | None]) -> None:
        inputs = list(reading)
        check_target(self.table, reading=inputs)
        check_target(self.plot, *PICTURE_SUFFIXES, reading=inputs)
        check_target(self.report, ".html", ".htm", reading=inputs)
        check_target(self.film, ".gif", reading=inputs)
        places = [path.resolve() for path in self._named]
        for path in self._named:
            if places.count(path.resolve()) > 1:
                raise ModelError(f"{path}: is named for two outputs; give each a file of its own")

    def remove_old_pictures(self) -> None:
        for path in [path for path in self._old if path != self.table]:
            if files.is_file(path):
                self._removed[path] = path.stat().st_mode
                path.resolve().unlink()
            self._old.remove(path)

    def write(self, result: "Result", *, finished: bool) -> list[Path]:
        """A run that did not finish has a plot and a report that say so, and no animation."""
        self.remove_old_pictures()
        written = []
        if self.table:
            result.to_csv(self.table)
            written.append(self._renewed(self.table))
        if self.plot:
            from rbfmu.report.plots import plot_run

            plot_run(result, self.plot, finished=finished)
            written.append(self._renewed(self.plot))
        if self.report and result.pipe is not None:
            from rbfmu.report import write_report

            write_report(result, self.report)
            written.append(self._renewed(self.report))
        if self.film and finished:
            from rbfmu.report.animation import write_animation

            write_animation(result, self.film)
            written.append(self._renewed(self.film))
        return written

    def tell_of_old(self) -> None:
        if self._removed:
            tell(f"note: removed {', '.join(map(str, self._removed))}, of an earlier run")
        if self._old:
            tell(f"note: not written, and still of an earlier run: {', '.join(map(str, self._old))}")

    def _renewed(self, path: Path) -> Path:
        if path in self._removed:
            path.chmod(self._removed.pop(path))
        if path in self._old:
            self._old.remove(path)
        return path
