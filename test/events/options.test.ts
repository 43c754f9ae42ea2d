import { expect, test } from "vitest";
import { InputError } from "../../src/core/errors.js";
import { cycloneOptionsSchema } from "../../src/events/cyclones/options.js";
import { heatwaveOptionsSchema, hotDayRule } from "../../src/events/heatwaves/options.js";
import { parseOptions } from "../../src/core/options.js";

const cyclones = (options) => parseOptions(cycloneOptionsSchema, options, "cyclone");
const heatwaves = (options) => parseOptions(heatwaveOptionsSchema, options, "heatwave");

test.each(["28C", " 28 °C ", "28℃", "28degC", "301.15K", "82.4F", "301.15", 301.15])("%s is 301.15 K", (threshold) => {
  expect(heatwaves({ threshold }).threshold).toBe(301.15);
});

test("thresholds come out in SI units, and parse again", () => {
  const settings = cyclones({
    hurricanePressure: "970 mb",
    hurricaneWind: "126km/h",
    warmCoreDrop: "6m",
    maxTerrain: "1km",
  });
  expect(settings).toMatchObject({
    hurricanePressure: 97_000,
    hurricaneWind: 35,
    warmCoreDrop: 58.8399,
    maxTerrain: 1000,
  });
  expect(cyclones(JSON.parse(JSON.stringify(settings)))).toEqual(settings);
  expect([heatwaves({ anomaly: "5C" }).anomaly, heatwaves({ anomaly: "9F" }).anomaly]).toEqual([5, 5]);
});

test("the default is 35 C, or the 90th percentile of a climatology", () => {
  expect(hotDayRule(heatwaves({}))).toEqual({ thresholdK: 308.15 });
  expect(hotDayRule(heatwaves({ climatology: "past.nc" }))).toEqual({ percentile: 90 });
});

test.each([
  [heatwaves, { threshold: 28 }, /threshold: 28 means 28 K.*like 28C/],
  [heatwaves, { threshold: "301C" }, /means 574.15 K/],
  [heatwaves, { threshold: "28hPa" }, /"28hPa" is not a temperature/],
  [heatwaves, { threshold: "28,5C" }, /is not a temperature/],
  [heatwaves, { threshold: "" }, /is not a temperature/],
  [heatwaves, { threshold: null }, /A temperature is needed/],
  [heatwaves, { anomaly: "278K" }, /from 0 to 40 K/],
  [heatwaves, { percentile: 0.9 }, /percentile/],
  [heatwaves, { threshold: "28C", percentile: 90 }, /only one of/],
  [heatwaves, { threshold: "28C", climatology: "past.nc" }, /not with an absolute/],
  [heatwaves, { minDay: 2 }, /Did you mean "minDays"/],
  [cyclones, { hurricanePressure: 980 }, /means 980 Pa.*980hPa/],
  [cyclones, { hurricaneWind: "33K" }, /not a wind speed/],
  [cyclones, { pressureRise: "200hPa" }, /means 20000 Pa/],
])("impossible options are refused with the cause: %#", (parse, options, message) => {
  expect(() => parse(options)).toThrow(InputError);
  expect(() => parse(options)).toThrow(message);
});
