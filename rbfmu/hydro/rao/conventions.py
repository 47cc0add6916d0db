"""What the numbers in a table of RAOs mean. The names and values are those of the keys of [rao]."""

from dataclasses import asdict, dataclass
from typing import Any, get_args

import numpy as np

from rbfmu.hydro.coefficients import MOTIONS, WaveLoads
from rbfmu.schema.rao import Rao
from rbfmu.support.arrays import Array

_FOOT = 0.3048
# The phase of the elevation itself, where phases count from this point of the wave.
_PHASE_ZEROS = {"crest": 1, "trough": -1, "up-crossing": 1j, "down-crossing": -1j}
_TO_RADIANS_PER_METRE = {"rad/m": 1, "deg/m": np.pi / 180, "rad/ft": 1 / _FOOT, "deg/ft": np.pi / 180 / _FOOT}


@dataclass(frozen=True)
class Conventions:
    """The defaults are OrcaFlex's."""

    phase: str = "lag"
    phase_zero: str = "crest"
    heading_0: str = "following"
    heading_90: str = "from starboard"
    rotations: str = "deg/m"
    reversed: tuple[str, ...] = ()

    def applied(self, written: WaveLoads, wavenumber: Array) -> WaveLoads:
        """From amplitude × e^{i phase} as written to WAMIT's axes, headings and phases, in m and rad."""
        motion = written.load.conj() if self.phase == "lag" else written.load
        motion = motion * _PHASE_ZEROS[self.phase_zero] * np.where(np.isin(MOTIONS, self.reversed), -1, 1)
        per_slope = self.rotations == "deg/deg"
        motion[..., 3:] *= wavenumber[:, None, None] if per_slope else _TO_RADIANS_PER_METRE[self.rotations]
        headings = written.headings if self.heading_0 == "following" else np.pi - written.headings
        return WaveLoads(written.omega, headings * (1 if self.heading_90 == "from starboard" else -1), motion)

    def __str__(self) -> str:
        return as_keys({key: value for key, value in asdict(self).items() if value}, prefix="")


KEYS = tuple(asdict(Conventions()))


def choices(key: str) -> tuple[str, ...]:
    literal, _ = get_args(Rao.model_fields[key].annotation)
    return get_args(literal)


def as_keys(values: dict[str, Any], prefix: str = "rao.") -> str:
    """As they would stand in a model file."""
    shown = {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}
    return ", ".join(f"{prefix}{key} = {value!r}".replace("'", '"') for key, value in shown.items())
