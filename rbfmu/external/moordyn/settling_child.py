"""A script: MoorDyn's initial-condition solve in a process of its own, which a bad deck may crash.

Arguments: the folder of MoorDyn's extension module, the deck, the file to write the settled state to,
and the coordinates of the coupled points. It imports nothing else, to start fast.
"""

import math
import sys


def main(library_folder: str, deck: str, state_file: str, *coordinates: str) -> int:
    sys.path.insert(0, library_folder)
    import cmoordyn

    position, rest = [float(text) for text in coordinates], [0.0] * len(coordinates)
    try:
        system = cmoordyn.create(deck)
        if cmoordyn.init(system, position, rest, 0) != 0:
            return 1
        # MoorDyn never finishes packing an infinite number.
        if not math.isfinite(sum(cmoordyn.step(system, position, rest, 0.0, 1e-12))):
            return 1
    except RuntimeError:
        return 1
    with open(state_file, "wb") as file:  # noqa: PTH123
        file.write(cmoordyn.serialize(system))
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
