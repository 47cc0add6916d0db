"""The waves that the core draws, for Python to judge and to show."""

from algebra.vector cimport Vec3
from sea.spectrum cimport MOST_WAVES, SEA_COLUMNS, SeaParameters, Spectrum, draw_sea, spectral_density, spectrum_of
from sea.waves cimport Sea, wave_elevation
from status cimport OK, Status, status_text

import numpy as np


cdef const SeaParameters* _parameters(const double[::1] values, int count) except NULL:
    if values.shape[0] * sizeof(double) != sizeof(SeaParameters) or not 1 <= count <= MOST_WAVES:
        raise ValueError("these are not a sea's parameters")
    return <const SeaParameters*> &values[0]


cdef _draw(Sea* sea, parameters, int count):
    cdef const SeaParameters* p = _parameters(parameters, count)
    columns = np.empty((SEA_COLUMNS, count))
    cdef double[:, ::1] memory = columns
    cdef Status status = draw_sea(sea, p, count, &memory[0, 0])
    if status != OK:
        raise ValueError(status_text(status).decode())
    return columns


def draw(parameters, int count):
    """A row for each of the arrays of `Sea`."""
    cdef Sea sea
    return _draw(&sea, parameters, count)


def elevations(parameters, int count, const double[:, ::1] places, double start_time):
    """The surface at each row of time, north and east."""
    cdef Sea sea
    _columns = _draw(&sea, parameters, count)
    heights = np.empty(places.shape[0])
    cdef double[::1] out = heights
    cdef Py_ssize_t i
    for i in range(places.shape[0]):
        out[i] = wave_elevation(&sea, places[i, 0], places[i, 0] - start_time, Vec3(places[i, 1], places[i, 2], 0))
    return heights


def densities(parameters, frequencies):
    """The spectral densities of the sea without its swell, unscaled, at frequencies over the peak's."""
    cdef Spectrum spectrum = spectrum_of(_parameters(parameters, 1))
    return np.array([spectral_density(&spectrum, x) for x in frequencies])
