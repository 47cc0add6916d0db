"""Sizes past which input is refused before anything is allocated. docs/model-file.md lists them."""

MODEL_FILE_BYTES = 1_000_000
DATA_FILE_BYTES = 256_000_000
TABLE_LINES = 20_000_000
POINTS = 100
LIST_LENGTH = 100
WAVE_COMPONENTS = 5000
RESULT_VALUES = 1_000_000_000
STEPS = 10_000_000_000
