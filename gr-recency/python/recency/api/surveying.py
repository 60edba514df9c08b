"""From a survey's options to its source, for the command and for `recency.survey` alike."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from recency.bands.band import Band
from recency.errors import InputError
from recency.options import Options
from recency.radios.opening import RadioOptions, open_radio
from recency.recordings.hints import Hints
from recency.recordings.opening import input_files, open_recording
from recency.reports.survey.outputs import SurveyOptions, SurveyOutputs
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.sensing.survey import SURVEY
from recency.sensing.warning_log import WarningLog


class Survey:
    """A survey that is yet to be opened. Making one checks its options and touches nothing."""

    def __init__(
        self, files: Sequence[str | Path], bands: Sequence[Band] | None, options: dict[str, Any]
    ) -> None:
        self._files, self._bands = files, bands
        self.outputs = SurveyOptions.take(options)
        self._input = Hints.take(options) if files else RadioOptions.take(options)
        if isinstance(self._input, Hints):
            _refuse(RadioOptions, options, "is for a live radio, and a recording was named")
        elif not (self._input.radio or self._input.device):
            raise InputError(
                "Name a recording, - for standard input, or a radio as in --radio hackrf. "
                "`recency demo --save sample.csv` makes a recording to try."
            )
        elif not bands:
            raise InputError("A live survey needs --bands, such as zigbee or 863M:870M:200k.")
        else:
            _refuse(Hints, options, "is for a recording, and this survey is live")
        options.setdefault("policy", SURVEY)
        self.settings = Settings(**options)

    def inputs(self) -> list[Path]:
        """The files that no output may overwrite."""
        return input_files(self._files) if isinstance(self._input, Hints) else self._input.files()

    def open_source(self) -> Source:
        """Open the recording or the radio."""
        if isinstance(self._input, Hints):
            return open_recording(self._files, self._bands, self.settings, self._input)
        receiver = open_radio(self._bands or (), self._input, self.settings)
        try:
            return ReceiverSource(receiver, self.settings)
        except BaseException:
            receiver.close()
            raise

    def listen(self, sensor: Sensor) -> SurveyOutputs:
        """Begin to gather what the outputs need."""
        if isinstance(self._input, Hints):
            names = ["standard input" if str(f) == "-" else Path(f).name for f in self._files]
            name = names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else "")
        else:
            name = Path(self._input.radio or "").name or self._input.device or ""
        return SurveyOutputs(sensor, self.outputs, name)


class SurveySensor(Sensor):
    """A sensor that writes a survey's files when it is closed."""

    def __init__(
        self, survey: Survey, source: Source, settings: Settings, warnings: WarningLog
    ) -> None:
        super().__init__(source, settings, warnings)
        self._unsaved = [survey.listen(self)]

    def close(self) -> None:
        super().close()
        if self._unsaved:
            self._unsaved.pop().save()


def _refuse(kind: type[Options], options: dict[str, Any], why: str) -> None:
    for option in kind.declared():
        if option.name in options:
            raise InputError(f"{option.flag.split()[0]} {why}. Leave one of them out.")
