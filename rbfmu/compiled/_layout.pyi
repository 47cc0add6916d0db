PARAMETER_COUNT: int
INPUT_COUNT: int
POINT_INPUT_COUNT: int
OUTPUT_COUNT: int
POINT_OUTPUT_COUNT: int
SEA_COUNT: int
ACCELERATION_COUNT: int
SEA: dict[str, int]
ACCELERATIONS: dict[str, int]
PARAMETERS: dict[str, int]
INPUTS: dict[str, int]
POINT_INPUTS: dict[str, int]
OUTPUTS: dict[str, int]
POINT_OUTPUTS: dict[str, int]
STRUCTS: dict[str, tuple[int, list[tuple[str, int, int]]]]
COUNTS: tuple[str, ...]
VERSION: int
RUN_FAILURES: range
LARGEST_SCALE: int
SPLINE_BAND: int
MOST_UNCOVERED_ARCS: int
WARNED_SHARE: float
REFUSED_SHARE: float

def describe_status(status: int) -> str: ...
