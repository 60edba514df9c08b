"""Scans with a row for each frequency, as spectrum analysers and Wireless Workbench write them."""
