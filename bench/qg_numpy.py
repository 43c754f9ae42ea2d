"""The two-layer quasi-geostrophic step in NumPy with scipy.fft, in float32: the peer of qg.js.

The scheme is that of shaders/qg: inversion by FFT, Arakawa's Jacobian, slopes of twelfth order for the linear terms,
Laplacian diffusion and RK4. Takes a folder with case.json and the file q, on (layer, member, y, x). Writes q after the
case's steps to the file result, and prints the best seconds a step as JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import scipy
from scipy import fft, ndimage

SLOPE_WEIGHTS = [6 / 7, -15 / 56, 5 / 63, -1 / 56, 1 / 385, -1 / 5544]


def padded(field):
    """With a periodic halo of one cell."""
    result = np.empty((*field.shape[:-2], field.shape[-2] + 2, field.shape[-1] + 2), field.dtype)
    result[..., 1:-1, 1:-1] = field
    result[..., 0, 1:-1], result[..., -1, 1:-1] = field[..., -1, :], field[..., 0, :]
    result[..., 0], result[..., -1] = result[..., -2], result[..., 1]
    return result


def arakawa(psi, q):
    """12 dx dy J(psi, q) of padded fields, in the flux form that needs the fewest passes over arrays."""
    psi_x, q_x = (field[..., 2:] - field[..., :-2] for field in (psi, q))
    psi_y, q_y = (field[..., 2:, :] - field[..., :-2, :] for field in (psi, q))
    eastward = psi[..., 1:-1, :] * q_y
    eastward -= q[..., 1:-1, :] * psi_y
    northward = q[..., 1:-1] * psi_x
    northward -= psi[..., 1:-1] * q_x
    total = psi_x[..., 1:-1, :] * q_y[..., 1:-1]
    total -= psi_y[..., 1:-1] * q_x[..., 1:-1, :]
    total += eastward[..., 2:]
    total -= eastward[..., :-2]
    total += northward[..., 2:, :]
    total -= northward[..., :-2, :]
    return total


class Model:
    def __init__(self, flow, workers):
        (nx, ny), (dx, dy) = flow["size"], flow["spacingM"]
        k, l = 2 * np.pi * fft.rfftfreq(nx, dx), 2 * np.pi * fft.fftfreq(ny, dy)[:, None]
        k2 = k**2 + l**2
        f1, f2 = flow["coupling"]
        determinant = np.where(k2 > 0, k2 * (k2 + f1 + f2), np.inf)
        # psi = own * q + other * (q of the other layer)
        self.own = np.array([-(k2 + f2) / determinant, -(k2 + f1) / determinant], np.complex64)[:, None]
        self.other = np.array([-f1 / determinant, -f2 / determinant], np.complex64)[:, None]
        self.speed, self.gradient = (np.float32(flow[key]).reshape(2, 1, 1, 1) for key in ("meanFlow", "meanGradient"))
        weights = np.array(SLOPE_WEIGHTS) / dx
        self.slope = np.concatenate([-weights[::-1], [0], weights])
        self.flow, self.workers = flow, workers

    def tendency(self, q):
        flow, (dx, dy) = self.flow, self.flow["spacingM"]
        spectrum = fft.rfft2(q, workers=self.workers)
        inverted = self.own * spectrum
        inverted += self.other * spectrum[::-1]
        psi = fft.irfft2(inverted, q.shape[-2:], workers=self.workers, overwrite_x=True)

        wide = padded(q)
        rate = arakawa(padded(psi), wide)
        rate *= -1 / (12 * dx * dy)
        rate -= ndimage.correlate1d(self.speed * q + self.gradient * psi, self.slope, mode="wrap")
        along_x, along_y = flow["viscosity"] / dx**2, flow["viscosity"] / dy**2
        rate += along_x * (wide[..., 1:-1, 2:] + wide[..., 1:-1, :-2])
        rate += along_y * (wide[..., 2:, 1:-1] + wide[..., :-2, 1:-1])
        rate -= 2 * (along_x + along_y) * q
        rate[1] -= flow["drag"] * (q[1] - flow["coupling"][1] * (psi[0] - psi[1]))
        return rate

    def step(self, q, dt):
        k1 = self.tendency(q)
        k2 = self.tendency(q + dt / 2 * k1)
        k3 = self.tendency(q + dt / 2 * k2)
        k4 = self.tendency(q + dt * k3)
        return q + dt / 6 * (k1 + 2 * (k2 + k3) + k4)


def run(q, case, steps, members_at_once, workers):
    """A few members at a time keeps the temporaries in cache."""
    model = Model(case["flow"], workers)
    parts = [part.copy() for part in np.split(q, q.shape[1] // members_at_once, axis=1)]
    start = time.perf_counter()
    for _ in range(steps):
        parts = [model.step(part, case["stepSeconds"]) for part in parts]
    return (time.perf_counter() - start) / steps, np.concatenate(parts, axis=1)


def main(folder):
    case = json.loads((folder / "case.json").read_text())
    q = np.fromfile(folder / "q", np.float32).reshape(2, -1, *case["flow"]["size"][::-1])
    members = q.shape[1]
    ways = [(size, workers) for size in (1, 2, 4, 16) if members % size == 0 for workers in {1, case["threads"]}]
    way = min(ways, key=lambda way: min(run(q, case, 1, *way)[0] for _ in range(2)))
    seconds, result = min((run(q, case, case["steps"], *way) for _ in range(case["rounds"])), key=lambda timed: timed[0])
    result.tofile(folder / "result")
    print(json.dumps({"numpy": np.__version__, "scipy": scipy.__version__, "seconds": seconds, "way": way}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
