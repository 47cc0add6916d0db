"""Driving a pipe simulator along a prescribed motion, with no vessel."""

import numpy as np

from rbfmu.pipe.protocol import Ends

LEVEL = np.array([1.0, 0, 0, 0])


def at_rest(position, attitude=LEVEL):
    position = np.atleast_2d(np.array(position, dtype=float))
    return Ends(position, np.zeros_like(position), np.array(attitude, dtype=float), np.zeros(3))


class Swaying:
    """Smoothly from rest, the points move by up to twice `reach` and the vessel pitches by twice `pitch`."""

    def __init__(self, start, reach=(0, 0, 0), period=8.0, pitch=0.0):
        self.rest, self.reach, self.rate, self.pitch = start, np.array(reach), 2 * np.pi / period, pitch

    def factor(self, time):
        return (1 - np.cos(self.rate * time)) ** 2 / 2

    def position(self, time):
        return self.rest.position + np.multiply.outer(self.factor(time), self.reach)[..., None, :]

    def ends(self, time):
        speed = self.rate * np.sin(self.rate * time) * (1 - np.cos(self.rate * time))
        half = self.pitch * self.factor(time) / 2
        w, x, y, z = self.rest.attitude
        attitude = np.cos(half) * self.rest.attitude + np.sin(half) * np.array([-y, z, w, -x])
        velocity = np.broadcast_to(speed * self.reach, self.rest.position.shape)
        return Ends(self.position(time), velocity, attitude, np.array([0, self.pitch * speed, 0]))

    def follow(self, simulator, duration, step, time=0.0):
        """The loads at the end of each step."""
        times = time + step * np.arange(round(duration / step))
        return np.array([simulator.step(now, step, Stretch(self, now, step)) for now in times])


class Stretch:
    """One step of a motion, as an EndPath."""

    def __init__(self, motion, time, step):
        self.motion, self.time, self.step = motion, time, step
        self.start, self.end = self.at(0), self.at(1)

    def at(self, fraction):
        return self.motion.ends(self.time + fraction * self.step)

    def positions(self, pieces):
        return self.motion.position(self.time + self.step * np.arange(pieces + 1) / pieces)
