import numpy as np


def random(rows, cols, density, seed=0):
    return np.random.default_rng(seed).random((rows, cols)) < density


def product(a, b):
    return (a != 0).astype("f4") @ (b != 0).astype("f4") > 0
