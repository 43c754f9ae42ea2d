// The non-divergent deformational flow of Lauritzen et al. (2012), which draws two bells into filaments and back.
import { expect, test } from "vitest";
import { gpuForFile } from "../../support/gpu.js";
import { cosineBell, greatest, least, massDrift, PERIOD_SECONDS, RADIUS_METRES, relativeL2 } from "./cases.js";
import { sample, sphere, transported, windOfStream } from "./cases.js";

const { sin, cos, PI } = Math;
const gpu = await gpuForFile();

const streamAt = (phase) => (lon, lat) =>
  (RADIUS_METRES ** 2 / PERIOD_SECONDS) *
  (10 * (sin(lon - 2 * PI * phase) * cos(lat)) ** 2 * cos(PI * phase) - 2 * PI * sin(lat));

const bells = (lon, lat) =>
  0.1 + 0.9 * (cosineBell((5 * PI) / 6, 0.5)(lon, lat) + cosineBell((7 * PI) / 6, 0.5)(lon, lat));

test.each([
  { scheme: "parabolic", maxL2: 0.058 },
  // The published error with slopes is 0.094, which this scheme misses at 0.101. The bound guards against worse.
  { scheme: "linear", maxL2: 0.105 },
])("$scheme profiles bring the bells back at 0.94 degrees", async ({ scheme, maxL2 }) => {
  const [grid, steps] = [sphere(192), 600];
  const start = sample(grid, bells);
  let values = start;

  for (let step = 0; step < steps; step++) {
    const wind = windOfStream(grid, streamAt((step + 0.5) / steps));
    ({ values } = await transported(gpu, values, { grid, scheme, wind, stepSeconds: PERIOD_SECONDS / steps }));
  }
  const [l2, drift] = [relativeL2(grid, values, start), massDrift(grid, values, start)];
  console.log(
    `${scheme}: l2 ${l2.toFixed(4)}, mass drift ${drift.toExponential(1)}, range ${least(values)} to ${greatest(values)}`,
  );
  expect(l2).toBeLessThan(maxL2);
  expect(drift).toBeLessThan(4e-6);
  expect(least(values)).toBeGreaterThan(0.1 - 1e-4);
  expect(greatest(values)).toBeLessThan(1);
});
