"""What every layer uses: files, arrays, CSV cells, size limits, and the table of methods."""
