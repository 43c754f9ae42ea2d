// Operations down the columns of the atmosphere.
import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { readValues } from "../../dataset/read.js";
import { STANDARD_GRAVITY } from "../../dataset/units.js";
import { madeCoordinate } from "../../dataset/views.js";
import columnMassShader from "../../generated/prepare/column-mass.js";
import columnShader from "../../generated/prepare/column.js";
import toLevelsShader from "../../generated/prepare/to-levels.js";
import type { Gpu } from "../../gpu/gpu.js";
import { Tensor } from "../../gpu/tensor.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { describeVariable, pressuresPa } from "../weather/axes.js";
import { aligned, frameAround, verticalDim } from "./align.js";
import { bytesOf, coordsApartFrom, layoutFor, leadingDims, lengthOf, overElements } from "./field.js";
import { range, take, without, type Counts, type Field, type Frame, type Label, type Picks } from "./field.js";
import { spread } from "./pointwise.js";
import type { Workshop } from "./workshop.js";

const LEVEL = { standard_name: "air_pressure", long_name: "pressure", units: "hPa", positive: "down", axis: "Z" };

/** Values and their pressures in Pa, with the same dimensions. */
interface Columns {
  values: Field;
  pressures: Field;
  dim: string;
}

interface Walk {
  shaders: string[];
  /** The dimension that takes the place of the levels, if any does. */
  outputDim?: string;
  limits(gpu: Gpu, picks: Picks): Tensor | Promise<Tensor>;
}

async function columnsOf(work: Workshop, given: Field[], what: string): Promise<Columns & { others: Field[] }> {
  const [field, pressure, ...others] = await aligned(work, given, what);
  const frame = frameAround([field!, pressure!, ...others], what);
  const dim = verticalDim(field!);
  if (!dim || !pressure!.dims.includes(dim)) {
    throw new InputError(`${what} needs ${describeVariable(field!)} on levels, and the pressure on the same levels.`);
  }
  const columns = { values: spread(field!, frame), pressures: spread(pressure!, frame), dim, others };
  const coordinate = pressure!.dims.length === 1 && frame.coords.get(dim);
  if (!coordinate) return columns;
  // Files list their levels in any order.
  const { data } = await readValues(coordinate);
  const order = range(data.length).sort((a, b) => data[a]! - data[b]!);
  return { ...columns, values: take(columns.values, dim, order), pressures: take(columns.pressures, dim, order) };
}

/** Goes through the levels a few at a time, so that a deep column of large planes need not fit in memory. */
function walked(work: Workshop, { values, pressures, dim }: Columns, frame: Frame & Label, walk: Walk): Field {
  const own = walk.outputDim ? [walk.outputDim] : [];
  const inputBytes = (counts: Counts): number => values.bytesFor(counts) + pressures.bytesFor(counts);
  const planeBytes = inputBytes(new Map(leadingDims(values).map((leading) => [leading, 1])));
  const levels = lengthOf(values, dim);
  const together = Math.min(levels, Math.max(2, Math.floor((0.75 * work.loadBytes) / planeBytes)));
  return {
    ...frame,
    bytesFor: (counts) => inputBytes(without(counts, own).set(dim, together)) + 2 * bytesOf(frame, counts),
    async load(picks) {
      const gpu = await work.gpu();
      using limits = await walk.limits(gpu, picks);
      using result = Tensor.empty(gpu, layoutFor(frame, picks));
      for (let first = 0, isLast = false; !isLast; first += together - 1) {
        const group = without(picks, own).set(dim, range(Math.min(together, levels - first), first));
        isLast = first + together >= levels;
        using these = await values.load(group);
        using those = await pressures.load(group);
        const stride = elementCount(these.shape.slice(these.dims.indexOf(dim) + 1));
        const outputs = walk.outputDim ? lengthOf(result, walk.outputDim) : 1;
        const words = [lengthOf(these, dim), stride, outputs, Number(first === 0), Number(isLast)];
        overElements("columns", [columnShader, ...walk.shaders], words, {
          values: these,
          pressures: those,
          limits,
          result,
        });
      }
      return result.astype("float32");
    },
  };
}

/** Interpolates to pressure levels, linearly in the logarithm of pressure. The new dimension is `level`. */
export async function toLevels(
  work: Workshop,
  field: Field,
  pressure: Field,
  levelsHpa: readonly number[],
): Promise<Field> {
  let columns: Columns = await columnsOf(work, [field, pressure], `Interpolating "${field.name}" to levels`);
  const { values, pressures, dim } = columns;
  if (pressure.dims.length === 1 && pressure.name === dim) {
    const known = (await pressuresPa(values.coords.get(dim)!)).values.map((pressurePa) =>
      Math.fround(pressurePa / 100),
    );
    const neighbours = levelsHpa.map(Math.fround).map((levelHpa) => {
      const pair = [known.findLastIndex((one) => one <= levelHpa), known.findIndex((one) => one >= levelHpa)];
      if (!pair.includes(-1)) return pair;
      work.warnings.add(
        `"${field.name}" has levels from ${known[0]} to ${known.at(-1)} hPa, and is NaN at ${levelHpa}.`,
      );
      return [Math.max(...pair)];
    });
    const needed = [...new Set(neighbours.flat())].sort((a, b) => a - b);
    columns = { dim, values: take(values, dim, needed), pressures: take(pressures, dim, needed) };
  }
  const axis = values.dims.indexOf(dim);
  const frame = {
    ...values,
    dims: values.dims.with(axis, "level"),
    shape: values.shape.with(axis, levelsHpa.length),
    coords: coordsApartFrom(values, [dim]).set("level", madeCoordinate("level", field.source, levelsHpa, LEVEL)),
  };
  return walked(work, columns, frame, {
    shaders: [toLevelsShader],
    outputDim: "level",
    limits(gpu, picks) {
      const wanted = Float32Array.from(picks.get("level") ?? range(levelsHpa.length), (at) => 100 * levelsHpa[at]!);
      return Tensor.from(gpu, wanted, { dims: ["level"], shape: [wanted.length] });
    },
  });
}

/** The mass over each square metre, of something that is given in kg/kg. `ground` is the surface pressure in Pa. */
export async function columnMass(
  work: Workshop,
  label: Label,
  ratio: Field,
  pressure: Field,
  ground?: Field,
): Promise<Field> {
  const columns = await columnsOf(work, [ratio, pressure, ...(ground ? [ground] : [])], `"${label.name}"`);
  const { values, dim, others } = columns;
  const axis = values.dims.indexOf(dim);
  if (values.shape[axis]! < 2)
    throw new InputError(`"${label.name}" needs two levels or more of ${describeVariable(ratio)}.`);
  const layout = { dims: values.dims.toSpliced(axis, 1), shape: values.shape.toSpliced(axis, 1) };
  const frame = { ...values, ...label, ...layout, coords: coordsApartFrom(values, [dim]) };
  const surface = others[0] && spread(others[0], frame);
  return walked(work, columns, frame, {
    shaders: [wgslConstants({ f32: { GRAVITY: STANDARD_GRAVITY }, bool: { HAS_GROUND: !!surface } }), columnMassShader],
    limits: (gpu, picks) => surface?.load(picks) ?? Tensor.zeros(gpu, { dims: [], shape: [] }),
  });
}
