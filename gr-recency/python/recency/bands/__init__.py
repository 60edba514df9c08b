"""Bands, and the ways to name them: lists, files and presets."""
