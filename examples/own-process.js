// A process of your own in the atmosphere: a patch of heating on the equator, as in Gill's problem (1980). Air at
// rest answers with low pressure under it, and with winds that blow towards it near the ground.
//
//   node examples/own-process.js OUT
import { forecast } from "isotach";

/** @type {import("isotach").ColumnProcess} */
const heating = {
  name: "equatorial heating",
  parameters: { kelvinPerDay: 4, radiusDegrees: 20 },
  wgsl: `
    let away = vec2f(air.longitude, air.latitude) / radiusDegrees;
    let kelvin = kelvinPerDay * exp(-dot(away, away)) * air.stepSeconds / 86400.0;
    for (var k = 0; k < LEVELS; k++) {
      air.t[k] += kelvin * sin(3.14159265 * air.pressure[k] / air.surfacePressure);
    }`,
};

const out = process.argv[2] ?? "runs/heating";
const run = await forecast({ case: "rest", resolution: 5, hours: 12, customProcesses: [heating], out, resume: true });
for (const { hours, leastPressureHpa, greatestWindMs } of run.summary.metrics)
  console.log(`${hours} h: ${leastPressureHpa.toFixed(2)} hPa, ${greatestWindMs.toFixed(2)} m/s`);
console.log(`Open ${out}/report.html`);
