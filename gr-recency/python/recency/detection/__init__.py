"""From spectra to verdicts: the noise floor and the threshold tests."""
