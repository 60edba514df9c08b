"""IQ files: raw, WAV, GNU Radio's and PortaPack's, and what all IQ formats share."""
