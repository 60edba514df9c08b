"""The files that a survey writes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from pathlib import Path

from recency.errors import InputError, RecencyError, RunError
from recency.options import Options, option
from recency.outputs import write_atomically
from recency.reports.answer import headline, status_line
from recency.reports.figures import check_picture_name, save_figure
from recency.reports.survey.history import SurveyHistory
from recency.reports.survey.spreadsheet import STANDARD_OUTPUT, IntervalSheet, bands_csv
from recency.reports.survey.workbench import workbench_csv
from recency.sensing.results import Summary
from recency.sensing.sensor import Sensor

_FILES = ("csv", "plot", "html", "wwb")


@dataclass(frozen=True)
class SurveyOptions(Options):
    """What a survey is to write."""

    # fmt: off
    csv: Path | None = option(
        None, "--csv FILE", "Write each band's occupancy; - is standard output.", "Output")
    interval_s: float | None = option(
        None, "--interval", "With --csv: rows for each interval, such as 1h.",
        "Output", limits=(1e-3, inf))
    plot: Path | None = option(
        None, "--plot FILE", "Draw occupancy, spectra and waterfall: .png, .svg or .pdf.", "Output")
    html: Path | None = option(None, "--html FILE", "Put all of that on one page.", "Output")
    wwb: Path | None = option(
        None, "--wwb FILE", "Write the peak spectrum as MHz and level, for Wireless Workbench.",
        "Output")
    # fmt: on

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in _FILES:
            if (path := getattr(self, name)) is not None:
                object.__setattr__(self, name, STANDARD_OUTPUT if str(path) == "-" else Path(path))
        if self.interval_s and not self.csv:
            raise InputError("--interval sets the rows of the spreadsheet, so it needs --csv FILE.")
        if self.plot and self.plot.suffix.lower() in (".html", ".htm"):
            raise InputError(f"--plot saves a picture. For a page, give --html {self.plot}.")
        check_picture_name(self.plot)

    def files(self) -> list[Path]:
        """Those that were named."""
        return [path for name in _FILES if (path := getattr(self, name))]


class SurveyOutputs:
    """Listens to a sensor. No file is touched before the first slot.

    Args:
        name: What is surveyed, for the page's title.
    """

    def __init__(self, sensor: Sensor, options: SurveyOptions, name: str) -> None:
        self._sensor, self._options, self._name = sensor, options, name
        if options.wwb and any((band.center_hz or 0.0) <= 0 for band in sensor.source.bands):
            raise InputError(
                "--wwb needs true frequencies, and these bands have none. Give --center."
            )
        drawn = options.plot or options.html or options.wwb
        self._history = SurveyHistory(sensor) if drawn else None
        self._sheet = None
        if options.csv and options.interval_s:
            self._sheet = IntervalSheet(options.csv, sensor, options.interval_s)

    def save(self) -> list[Path]:
        """Write what is left to write. A file that fails does not keep the others from it."""
        if not self._options.files():
            return []
        summary, errors = self._sensor.summary(), []
        if summary.slots == summary.resumed_slots:
            return []
        for write in self._writers(summary):
            try:
                write()
            except RecencyError as error:
                errors.append(error)
        if errors:
            raise errors[0]
        return self._options.files()

    def _writers(self, summary: Summary) -> Iterator[Callable[[], None]]:
        options, history, started = self._options, self._history, self._sensor.source.started
        if self._sheet:
            yield self._sheet.close
        elif sheet := options.csv:
            yield lambda: write_atomically(sheet, bands_csv(summary))
        if history and (scan := options.wwb):
            yield lambda: _save_spectrum(history, scan)
        if history and (picture := options.plot):
            from recency.reports.survey.plot import survey_figure

            title = f"{headline(summary)}\n{status_line(summary)}"
            yield lambda: save_figure(survey_figure(history, summary, started, title), picture)
        if history and (page := options.html):
            from recency.reports.survey.page import survey_page

            text = survey_page(self._name, history, summary, started)
            yield lambda: write_atomically(page, text.encode())


def _save_spectrum(history: SurveyHistory, path: Path) -> None:
    text = workbench_csv(history.traces.values()) if history.traces else ""
    if not text:
        raise RunError(f"This input gave no spectrum, so {path} was not written.")
    write_atomically(path, text.encode())
