"""The migrations that open the files, pickles and imports of earlier releases."""
