// The two-layer model in float64, written from the equations, with a direct Fourier transform.

/** The transform of complex [re, im] on (row, column): forward for `sign` -1. Unscaled. */
export function dft2([re, im], columns, rows, sign) {
  const along = ([re, im], length, stride) => {
    const cos = Float64Array.from({ length }, (_, n) => Math.cos((2 * Math.PI * n) / length));
    const sin = Float64Array.from({ length }, (_, n) => sign * Math.sin((2 * Math.PI * n) / length));
    const result = [new Float64Array(re.length), new Float64Array(re.length)];
    for (let at = 0; at < re.length; at++) {
      const k = Math.floor(at / stride) % length;
      for (let n = 0; n < length; n++) {
        const [from, turn] = [at + (n - k) * stride, (n * k) % length];
        result[0][at] += re[from] * cos[turn] - im[from] * sin[turn];
        result[1][at] += re[from] * sin[turn] + im[from] * cos[turn];
      }
    }
    return result;
  };
  return along(along([re, im], columns, 1), rows, columns);
}

const factorial = (n) => (n > 1 ? n * factorial(n - 1) : 1);
const slopeWeight = (n) => ((-1) ** (n + 1) * factorial(6) ** 2) / (n * factorial(6 - n) * factorial(6 + n));

export function twin({ grid: { nx, ny, Lx, Ly }, params, numerics }) {
  const { f0, beta, gprime, drag, H1, H2, shear, viscosity } = params;
  const [dx, dy, F1, F2] = [Lx / nx, Ly / ny, f0 ** 2 / (gprime * H1), f0 ** 2 / (gprime * H2)];
  const each = (value) => new Float64Array(nx * ny).map((_, at) => value(at));
  const near = (field, at) => (east, north) =>
    field[((Math.floor(at / nx) + north + ny) % ny) * nx + (((at % nx) + east + nx) % nx)];
  const signed = (index, length) => (2 * index > length ? index - length : index);
  const kSquared = each(
    (at) => (2 * Math.PI) ** 2 * ((signed(at % nx, nx) / Lx) ** 2 + (signed(Math.floor(at / nx), ny) / Ly) ** 2),
  );
  const toWaves = (field) => dft2([field, each(() => 0)], nx, ny, -1);
  const toGrid = (waves) => dft2(waves, nx, ny, 1)[0].map((value) => value / (nx * ny));
  const exactLaplacian = (field) =>
    toGrid(toWaves(field).map((part) => part.map((value, at) => -kSquared[at] * value)));
  const laplacian = (field) =>
    each((at) => {
      const f = near(field, at);
      return (f(1, 0) - 2 * f(0, 0) + f(-1, 0)) / dx ** 2 + (f(0, 1) - 2 * f(0, 0) + f(0, -1)) / dy ** 2;
    });
  const slope = (f) => [1, 2, 3, 4, 5, 6].reduce((sum, n) => sum + slopeWeight(n) * (f(n, 0) - f(-n, 0)), 0) / dx;
  const jacobian = (p, q) => {
    const crossed = (a, b) =>
      a(1, 0) * (b(1, 1) - b(1, -1)) -
      a(-1, 0) * (b(-1, 1) - b(-1, -1)) -
      a(0, 1) * (b(1, 1) - b(-1, 1)) +
      a(0, -1) * (b(1, -1) - b(-1, -1));
    const plain = (p(1, 0) - p(-1, 0)) * (q(0, 1) - q(0, -1)) - (p(0, 1) - p(0, -1)) * (q(1, 0) - q(-1, 0));
    return (plain + crossed(p, q) - crossed(q, p)) / (12 * dx * dy);
  };

  /** By Cramer's rule. */
  function invert(q) {
    const [a, b] = q.map(toWaves);
    const solved = (value) =>
      toGrid(
        [0, 1].map((part) =>
          kSquared.map((k2, at) => k2 && value(k2, a[part][at], b[part][at]) / (k2 * (k2 + F1 + F2))),
        ),
      );
    return [solved((k2, q1, q2) => -(k2 + F2) * q1 - F1 * q2), solved((k2, q1, q2) => -F2 * q1 - (k2 + F1) * q2)];
  }

  function tendency(q) {
    const psi = invert(q);
    const vorticity = exactLaplacian(psi[1]);
    return [0, 1].map((layer) => {
      const mixed =
        numerics.diffusion === "biharmonic"
          ? laplacian(laplacian(q[layer])).map((value) => -value)
          : laplacian(q[layer]);
      const [speed, gradient] = layer === 0 ? [shear, beta + F1 * shear] : [0, beta - F2 * shear];
      return each((at) => {
        const [p, v] = [near(psi[layer], at), near(q[layer], at)];
        return (
          viscosity * mixed[at] - jacobian(p, v) - speed * slope(v) - gradient * slope(p) - layer * drag * vorticity[at]
        );
      });
    });
  }

  function step(q, dt) {
    const moved = (from, rate, seconds) =>
      from.map((field, layer) => each((at) => field[at] + seconds * rate[layer][at]));
    const rates = [tendency(q)];
    if (numerics.scheme === "euler") return moved(q, rates[0], dt);
    for (const share of [0.5, 0.5, 1]) rates.push(tendency(moved(q, rates.at(-1), share * dt)));
    return rates.reduce((sum, rate, stage) => moved(sum, rate, (dt * [1, 2, 2, 1][stage]) / 6), q);
  }

  function diagnose(q) {
    const psi = invert(q);
    const mean = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0) / a.length;
    const depthMean = (of) => (H1 * of(0) + H2 * of(1)) / (H1 + H2);
    return {
      energy: -0.5 * depthMean((layer) => mean(psi[layer], q[layer])),
      enstrophy: 0.5 * depthMean((layer) => mean(q[layer], q[layer])),
      q1_variance: mean(q[0], q[0]),
      q2_variance: mean(q[1], q[1]),
      psi1_variance: mean(psi[0], psi[0]),
      psi2_variance: mean(psi[1], psi[1]),
      speed: Math.sqrt(-depthMean((layer) => mean(psi[layer], exactLaplacian(psi[layer])))),
    };
  }

  return { invert, step, diagnose };
}
