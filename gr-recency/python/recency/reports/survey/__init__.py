"""What a survey writes: its spreadsheet, picture, page and spectrum."""
