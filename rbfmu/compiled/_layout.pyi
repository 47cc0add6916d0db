PARAMETER_COUNT: int
INPUT_COUNT: int
POINT_INPUT_COUNT: int
OUTPUT_COUNT: int
POINT_OUTPUT_COUNT: int
PARAMETERS: dict[str, int]
INPUTS: dict[str, int]
POINT_INPUTS: dict[str, int]
OUTPUTS: dict[str, int]
POINT_OUTPUTS: dict[str, int]
VERSION: int
FIRST_RUN_FAILURE: int

def describe_status(status: int) -> str: ...
