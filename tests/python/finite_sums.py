"""A synthetic table and its minibatches in NumPy, by docs/random-numbers.md."""

import math

import numpy as np
from scipy.special import expit, ndtri
from test_noise_recipe import RECIPE

mix, fold, uniforms, MASK = (RECIPE[name] for name in ("mix", "fold", "uniforms", "MASK"))
VALUE_SAMPLES, GRADIENT_SAMPLES = 4, 5


def first_word(replication, purpose, substream):
    w = [fold(j, [0, 0, 0, replication, purpose, substream]) for j in range(4)]
    increment = (2 * (w[2] << 64 | w[3]) + 1) % 2**128
    state = ((w[0] << 64 | w[1]) + increment) * 0x2360ED051FC65DA44385DF649FCCF645 + increment
    bits = np.random.PCG64()
    bits.state = bits.state | {"state": {"state": state % 2**128, "inc": increment}}
    return int(bits.random_raw())


def member(seed, size, index):
    """The Feistel network of engine/random/shuffle.hpp."""
    side = math.ceil(math.sqrt(size))
    rounds = 2 * max(3, 18 // max(1, side.bit_length() - 1))
    while True:
        row, column = divmod(index, side)
        for turn in range(rounds):
            word = mix((seed + 0x9E3779B97F4A7C15 * (side * turn + column)) & MASK)
            row, column = column, (row + ((word >> 32) * side >> 32)) % side
        if (index := row * side + column) < size:
            return index


class Table:
    def __init__(self, name, rows, features, penalty=0.0):
        draws = uniforms(rows * (features + 1), "pcg64", 0, 0, 0, fold(0, b"synthetic"))
        numbers = ndtri(draws).reshape(rows, features + 1)
        self.a = numbers[:, :-1]
        self.y = numbers[:, -1] + self.a @ (1 / np.arange(1, features + 1))
        if name == "logistic":
            self.y = np.sign(self.y)
        self.name, self.rows, self.n, self.penalty = name, rows, features, penalty

    def gradient(self, x, rows=slice(None)):
        a, y = self.a[rows], self.y[rows]
        slopes = 2 * (a @ x - y) if self.name == "ridge" else -y * expit(-y * (a @ x))
        return slopes @ a / len(y) + 2 * self.penalty * x

    def minibatch(self, replication, number, size, reshuffle=False, purpose=GRADIENT_SAMPLES):
        substream, place = divmod(number, math.ceil(self.rows / size) if reshuffle else 1)
        seed = first_word(replication, purpose, substream)
        places = range(place * size, min((place + 1) * size, self.rows))
        return [member(seed, self.rows, i) for i in places]
