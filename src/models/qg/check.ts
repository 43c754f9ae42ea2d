import { flowOf } from "./flow.js";
import { initialSpeeds } from "./initial.js";
import type { QgSettings } from "./options.js";
import { EULER_GAIN, greatestStableStep, waveRates } from "./stability.js";

/** How fast eddies that feed on the shear may come to be, as a multiple of it. With little drag, they are faster. */
const GROWN_OVER_SHEAR = 20;

const roundedDown = (value: number): number => {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 2);
  return Number((Math.floor(value / unit) * unit).toPrecision(3));
};
const brief = (value: number): number => Number(value.toPrecision(2));

/** Refuses what the schema cannot see, by the key below `model`, and returns warnings. */
export function checkQg(
  settings: QgSettings,
  amplitude: number,
  refuse: (key: string, given: unknown, text: string) => never,
): string[] {
  const { grid, params, numerics, initial, time } = settings;
  for (const [index, wave] of initial.waves.entries()) {
    const [key, { k, l }] = [`initial.waves.${index}`, wave];
    const most = { k: Math.ceil(grid.nx / 2) - 1, l: Math.ceil(grid.ny / 2) - 1 };
    if (k === 0 && l === 0) refuse(`${key}.k`, k, "k and l are both 0, which is no wave.");
    for (const axis of ["k", "l"] as const)
      if (Math.abs(wave[axis]) > most[axis])
        refuse(`${key}.${axis}`, wave[axis], `the grid holds ${most[axis]} periods at most (got ${wave[axis]}).`);
  }

  const flow = flowOf(settings);
  const [rates, { peak }] = [waveRates(flow, numerics), initialSpeeds(flow, initial, amplitude)];
  const limit = greatestStableStep(rates, numerics, peak);
  if (time.dt > limit) {
    const among = peak > 0 ? `, with eddies of up to ${brief(peak)} m/s at the start` : "";
    refuse(
      "time.dt",
      time.dt,
      `${time.dt} s is beyond the stability limit. The greatest stable step is ${roundedDown(limit)} s for ${numerics.scheme} on this grid${among}.`,
    );
  }

  const warnings: string[] = [];
  if (numerics.scheme === "euler") {
    warnings.push(
      `Euler's scheme is of first order, and amplifies every undamped wave by up to ${brief(100 * (EULER_GAIN - 1))}% a step, so it conserves neither energy nor enstrophy. Use rk4 for results.`,
    );
  }
  const growth = rates.reduce((most, rate) => Math.max(most, rate.growth), 0);
  const grown = Math.min(peak * Math.exp(growth * time.end_time), GROWN_OVER_SHEAR * Math.abs(params.shear));
  const laterLimit = grown > peak ? greatestStableStep(rates, numerics, grown) : limit;
  if (time.dt > laterLimit) {
    warnings.push(
      `The shear is unstable, and eddies may outgrow the step of ${time.dt} s. At ${brief(grown)} m/s the greatest stable one is ${roundedDown(laterLimit)} s.`,
    );
  }
  return warnings;
}
