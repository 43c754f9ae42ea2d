/** What is known of some values. Missing ones are not counted. */
export type Moments = [count: number, mean: number, squaredDeviations: number, min: number, max: number];

export const MOMENTS_LENGTH = 5;

export const noMoments = (): Moments => [0, 0, 0, Infinity, -Infinity];

export function momentsOf(values: Float32Array): Moments {
  let [count, sum, squares, min, max] = noMoments();
  for (let at = 0; at < values.length; at++) {
    const value = values[at]!;
    if (!Number.isFinite(value)) continue;
    count++;
    sum += value;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  const mean = count > 0 ? sum / count : 0;
  for (let at = 0; at < values.length; at++) if (Number.isFinite(values[at])) squares += (values[at]! - mean) ** 2;
  return [count, mean, squares, min, max];
}

/** Those of two sets of values together (Chan, Golub and LeVeque, 1979). */
export function merged(a: Moments, b: Moments): Moments {
  const count = a[0] + b[0];
  if (count === 0) return a;
  const [shift, share] = [b[1] - a[1], b[0] / count];
  return [
    count,
    a[1] + shift * share,
    a[2] + b[2] + shift ** 2 * a[0] * share,
    Math.min(a[3], b[3]),
    Math.max(a[4], b[4]),
  ];
}
