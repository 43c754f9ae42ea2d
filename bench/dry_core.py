"""A plain NumPy dry primitive-equation model: the baseline for speed.

Sigma levels, a latitude-longitude C grid, vector-invariant momentum, three-stage
Runge-Kutta, a Fourier filter towards the poles, and fourth-order diffusion. Explicit,
float32, one thread. Arrays are (level, lat, lon); u is on east faces, v on north faces.

    python3 dry_core.py COLUMNS LEVELS HOURS    # prints JSON with the seconds for a simulated day
"""

import json
import sys
import time

import numpy as np
from scipy import fft

RADIUS, OMEGA, GRAVITY, R_DRY, KAPPA = 6.37122e6, 7.292e-5, 9.80616, 287.04, 2 / 7
f32 = np.float32


def east(x):
    return np.roll(x, -1, -1)


def west(x):
    return np.roll(x, 1, -1)


def north(x):
    """The next row north; past the pole that is the same row, half a turn away."""
    return np.concatenate([x[..., 1:, :], np.roll(x[..., -1:, :], x.shape[-1] // 2, -1)], -2)


def south_face(x):
    """The value on each cell's south face; nothing crosses the pole."""
    return np.concatenate([0 * x[..., :1, :], x[..., :-1, :]], -2)


def column(x):
    return x.astype(f32)[:, None, None]


def laplacian(x):
    """In grid units, so that every latitude damps its own shortest wave alike."""
    above = np.concatenate([x[:, 1:], x[:, -1:]], 1)
    below = np.concatenate([x[:, :1], x[:, :-1]], 1)
    return east(x) + west(x) + above + below - 4 * x


class Model:
    def __init__(self, nx, nz):
        self.nx, self.nz, self.step = nx, nz, 2 * np.pi / nx
        self.lon = np.arange(nx) * self.step
        self.lat = -np.pi / 2 + (np.arange(nx // 2) + 0.5) * self.step
        self.lat_v = self.lat + self.step / 2
        self.cos = np.cos(self.lat)[:, None].astype(f32)
        self.cos_v = np.cos(self.lat_v)[:, None].astype(f32)
        self.cos_v[-1] = 0
        self.coriolis = (2 * OMEGA * np.sin(self.lat_v))[:, None].astype(f32)
        self.half = np.linspace(0, 1, nz + 1)
        self.full = (self.half[1:] + self.half[:-1]) / 2
        # Simmons and Burridge (1981) hydrostatic weights.
        log_ratio = np.r_[0, np.log(self.half[2:] / self.half[1:-1])]
        self.log_ratio = column(log_ratio)
        self.alpha = column(1 - self.half[:-1] * log_ratio * nz)
        self.keep, self.keep_v = self.filter_response(self.cos), self.filter_response(self.cos_v)
        self.steps_per_day = round(240 * nx / 144)
        self.ground = np.zeros((nx // 2, nx), f32)  # surface geopotential
        self.drag = f32(0)

    def filter_response(self, cos):
        wave = np.maximum(np.sin(np.arange(self.nx // 2 + 1) * self.step / 2), 1e-9)
        return np.minimum(1, (np.maximum(cos, 1e-4) / 0.7 / wave) ** 2).astype(f32)

    def filtered(self, x, keep):
        return fft.irfft(fft.rfft(x) * keep, self.nx)

    def vertical_advection(self, x, sigma_dot):
        flux = sigma_dot * (x[1:] - x[:-1]) * f32(self.nz / 2)
        out = np.zeros_like(x)
        out[1:] += flux
        out[:-1] += flux
        return out

    def layer_top_geopotential(self, t):
        return self.ground + np.cumsum((R_DRY * t * self.log_ratio)[::-1], 0)[::-1]

    def tendencies(self, u, v, t, ps):
        cos, cos_v, dy = self.cos, self.cos_v, f32(RADIUS * self.step)
        dx = dy * cos
        flux_u, flux_v = u * (ps + east(ps)) / 2, v * (ps + north(ps)) / 2 * cos_v
        divergence = (flux_u - west(flux_u) + flux_v - south_face(flux_v)) / dx
        summed = np.cumsum(divergence, 0) / f32(self.nz)
        dps = -summed[-1]
        sigma_dot = (-summed - column(self.half[1:]) * dps)[:-1] / ps

        geopotential = self.layer_top_geopotential(t) + (self.alpha - self.log_ratio) * R_DRY * t
        bernoulli = geopotential + (u * u + west(u * u) + (v * v * cos_v + south_face(v * v * cos_v)) / cos) / 4
        log_ps = np.log(ps / f32(1e5))
        grad_x, grad_y = east(log_ps) - log_ps, north(log_ps) - log_ps

        circulation = east(v) - v - (north(u * cos) - u * cos)
        vorticity = self.coriolis + circulation / (dy * np.where(cos_v > 0, cos_v, f32(1)))
        polar_cap = RADIUS * (1 - np.sin(self.lat[-1]))
        vorticity[:, -1] = self.coriolis[-1] + (u[:, -1] * cos[-1]).mean(-1, keepdims=True) / polar_cap
        pv = vorticity / ((ps + east(ps) + north(ps) + north(east(ps))) / 4)
        pv_v, pv_u = pv * (flux_v + east(flux_v)) / 2, pv * (flux_u + north(flux_u)) / 2

        du = (pv_v + south_face(pv_v)) / 2 / cos
        du -= (east(bernoulli) - bernoulli + R_DRY * (t + east(t)) / 2 * grad_x) / dx
        du -= self.vertical_advection(u, (sigma_dot + east(sigma_dot)) / 2) + self.drag * u
        dv = -(pv_u + west(pv_u)) / 2
        dv -= (north(bernoulli) - bernoulli + R_DRY * (t + north(t)) / 2 * grad_y) / dy
        dv -= self.vertical_advection(v, (sigma_dot + north(sigma_dot)) / 2) + self.drag * v
        dv[:, -1] = 0

        def advection(x, y):
            return (flux_u * x + west(flux_u * x) + flux_v * y + south_face(flux_v * y)) / 2 / dx / ps

        above = summed * f32(self.nz) - divergence
        omega_over_p = advection(grad_x, grad_y) - (self.log_ratio * above + self.alpha * divergence) / ps
        dt = KAPPA * t * omega_over_p - advection(east(t) - t, north(t) - t) - self.vertical_advection(t, sigma_dot)
        keeps = self.keep, self.keep_v, self.keep, self.keep
        return [self.filtered(x, keep) for x, keep in zip((du, dv, dt, dps), keeps)]

    def advance(self, state, steps):
        dt = f32(86400 / self.steps_per_day)
        damping = f32(dt / (12 * 3600) / 16)
        for _ in range(steps):
            stage = state
            for divisor in (3, 2, 1):
                stage = [(x + dt / divisor * d).astype(f32) for x, d in zip(state, self.tendencies(*stage))]
            u, v, t, ps = stage
            # Take out the terrain's imprint on temperature, or diffusion heats the mountains.
            level_t = t - np.log(ps / f32(1e5)) * column(np.minimum(self.full * 3, 1) * 45)
            u, v, t = (x - damping * laplacian(laplacian(y)) for x, y in ((u, u), (v, v), (t, level_t)))
            v[:, -1] = 0
            state = [u, v, t, ps]
        return state


def wave_state(m):
    lat, lon = np.meshgrid(m.lat, m.lon, indexing="ij")
    sin, cos, eta = np.sin(lat), np.cos(lat), m.full[:, None, None]
    phase = (eta - 0.252) * np.pi / 2
    shear = 10 / 63 - 2 * sin**6 * (cos**2 + 1 / 3)
    rotation = (1.6 * cos**3 * (sin**2 + 2 / 3) - np.pi / 4) * RADIUS * OMEGA
    t = 288 * eta ** (R_DRY * 0.005 / GRAVITY) + np.where(eta < 0.2, 4.8e5 * (0.2 - eta) ** 5, 0)
    thermal = 0.75 * eta * np.pi * 35 / R_DRY * np.sin(phase) * np.cos(phase) ** 0.5
    t = t + thermal * (70 * shear * np.cos(phase) ** 1.5 + rotation)
    surface_wind = 35 * np.cos((1 - 0.252) * np.pi / 2) ** 1.5
    m.ground = (surface_wind * (shear * surface_wind + rotation)).astype(f32)
    lat0, lon0 = np.radians([40, 20])
    distance = np.arccos(np.sin(lat0) * sin + np.cos(lat0) * cos * np.cos(lon + m.step / 2 - lon0))
    u = (35 * np.cos(phase) ** 1.5 * np.sin(2 * lat) ** 2 + np.exp(-((10 * distance) ** 2))).astype(f32)
    return [u, 0 * u, t.astype(f32), np.full(lat.shape, 1e5, f32)]


def main():
    model = Model(int(sys.argv[1]), int(sys.argv[2]))
    steps = max(1, round(model.steps_per_day * float(sys.argv[3]) / 24))
    state = model.advance(wave_state(model), 1)
    started = time.perf_counter()
    state = model.advance(state, steps)
    seconds = (time.perf_counter() - started) * model.steps_per_day / steps
    if not all(np.isfinite(field).all() for field in state):
        sys.exit("the baseline blew up")
    print(json.dumps({"secondsPerMemberDay": seconds, "stepsPerDay": model.steps_per_day}))


if __name__ == "__main__":
    main()
