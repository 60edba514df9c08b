"""The setters of the blocks that hold a detector."""

from recency.blocks.support.block import Block


class DetectingBlock(Block):
    """Each setting takes effect from the next slot. A bad one is logged, and the old one stays."""

    def set_pfa(self, pfa: float) -> None:
        """Set the false-alarm probability."""
        self._change(lambda: self._set_detection(pfa=pfa))

    def set_margin_db(self, margin_db: float) -> None:
        """Set the margin for noise uncertainty."""
        self._change(lambda: self._set_detection(margin_db=margin_db))

    def set_noise_floor_db(self, noise_floor_db: float | None) -> None:
        """Set the floor. None goes back to the estimate."""
        self._change(lambda: self._set_detection(noise_floor_db=noise_floor_db))

    def set_threshold_db(self, threshold_db: float | None) -> None:
        """Set the threshold. None goes back to working it out."""
        self._change(lambda: self._set_detection(threshold_db=threshold_db))

    def _set_detection(self, **changes: float | None) -> None:
        self.sensor.set_detection(**changes)
