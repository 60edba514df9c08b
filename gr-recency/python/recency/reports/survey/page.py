"""A survey as one page."""

from datetime import datetime

from recency.reports import page
from recency.reports.survey.history import SurveyHistory
from recency.reports.survey.plot import survey_figure
from recency.reports.survey.spreadsheet import local
from recency.reports.text import duration
from recency.sensing.results import Summary


def survey_page(
    name: str, history: SurveyHistory, summary: Summary, started: datetime | None
) -> str:
    """The answer, the picture and the ranking."""
    totals = {"slots": f"{summary.slots:,}", "bands": f"{len(summary.bands):,}"}
    if started:
        totals["started"] = f"{local(started):%Y-%m-%d %H:%M:%S %Z}".strip()
    if history.last_s and history.axis:
        totals["time"] = duration(history.last_s)
    if summary.overflows:
        totals["overflows"] = f"{summary.overflows:,}"
    figure = survey_figure(history, summary, started)
    return page.document(
        f"Spectrum survey: {name}",
        page.verdict(summary, "Best"),
        page.totals(totals),
        *map(page.note, summary.warnings),
        page.section(
            "spectrum",
            "Occupancy, spectrum and waterfall",
            page.note(
                "Levels are on the receiver's own scale. The threshold applies to a band's mean "
                "level, so single peaks of noise may cross it. Pale grey was not seen."
            ),
            page.picture(figure, "Occupancy, spectra and a waterfall against frequency"),
        ),
        page.ranking(summary),
    )
