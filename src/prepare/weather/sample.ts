import { InputError } from "../../core/errors.js";
import type { Gpu } from "../../gpu/gpu.js";
import { describeVariable } from "./axes.js";
import type { WeatherField, FieldPart } from "./catalog.js";
import { QUANTITIES } from "./quantities.js";
import { regridPart, type PartOptions, type Target } from "./regrid-part.js";

/** A field on a target grid, in SI units, from the lowest level up. A surface field has one plane. */
export interface Sampled {
  pressuresPa: number[];
  planes: Float32Array[];
  /** The variable and its file, for messages. */
  origin: string;
}

export interface SampleOptions extends PartOptions {
  /** ISO 8601 UTC. Without it, the first time. Data that names no time serves for any. */
  time?: string;
  /** Only this level. */
  pressurePa?: number;
}

export function describeTimes(times: readonly string[]): string {
  return times.length <= 3 ? times.join(", ") : `${times.length} times from ${times[0]} to ${times.at(-1)}`;
}

/** The parts of a field that hold `time`, each with its index there. */
export function partsAt(field: WeatherField, time = field.times[0]): { part: FieldPart; timeIndex: number }[] {
  const found = field.parts
    .map((part) => ({ part, timeIndex: part.axes.time?.values.indexOf(time!) ?? 0 }))
    .filter(({ timeIndex }) => timeIndex >= 0);
  if (found.length > 0) return found;
  throw new InputError(
    `There is no time ${time} in ${describeVariable(field.parts[0]!.variable)}. It has ${describeTimes(field.times)}.`,
  );
}

function requirePossible(field: WeatherField, part: FieldPart, plane: Float32Array): void {
  const { possible, description } = QUANTITIES[field.quantity];
  const [least, greatest] = possible;
  let cell = 0;
  while (cell < plane.length && !(plane[cell]! < least || plane[cell]! > greatest)) cell++;
  const impossible = plane[cell];
  if (impossible === undefined) return;
  const stored = Number(((impossible - part.toSi.offset) / part.toSi.scale).toPrecision(4));
  throw new InputError(
    `${describeVariable(part.variable)} holds about ${stored} ${String(part.variable.attrs.units)}, which is no possible ${description}. ` +
      "Check its units and its missing value.",
  );
}

/** Reads a field at one time onto a grid. Where several files hold the same level, the first is used. */
export async function sampleField(
  gpu: Gpu,
  field: WeatherField,
  target: Target,
  options: SampleOptions = {},
): Promise<Sampled> {
  const byPressure = new Map<number, Float32Array>();
  const parts = partsAt(field, options.time);
  for (const { part, timeIndex } of parts) {
    const pressuresPa = part.axes.pressurePa?.values ?? [0];
    const only = options.pressurePa === undefined ? undefined : pressuresPa.indexOf(options.pressurePa);
    if (only === -1 || pressuresPa.every((pressurePa) => byPressure.has(pressurePa))) continue;
    const levels = only === undefined ? { start: 0, stop: pressuresPa.length } : { start: only, stop: only + 1 };
    const planes = await regridPart(gpu, part, { timeIndex, levels }, target, options);
    planes.forEach((plane, at) => {
      requirePossible(field, part, plane);
      const pressurePa = pressuresPa[levels.start + at]!;
      if (!byPressure.has(pressurePa)) byPressure.set(pressurePa, plane);
    });
  }
  const pressuresPa = [...byPressure.keys()].sort((a, b) => b - a);
  return {
    pressuresPa,
    planes: pressuresPa.map((pressurePa) => byPressure.get(pressurePa)!),
    origin: describeVariable(parts[0]!.part.variable),
  };
}
