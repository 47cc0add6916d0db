"""What a study comes to: its findings, CSV files and page."""
