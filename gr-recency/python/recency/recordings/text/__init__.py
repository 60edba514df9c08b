"""What sweep logs and tables share: lines, cells and clocks."""
