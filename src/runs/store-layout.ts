// What a run's stores hold, and what they say of themselves.
import { elementCount } from "../core/shape.js";
import version from "../generated/version.js";
import type { Attributes, Coordinate, Experiment, OutputField, SideStore } from "./experiment.js";
import { withoutRunOptions } from "./settings.js";
import { RUN_FORMAT_VERSION, type CommonSummary } from "./summary.js";

export const FORECAST_STORE = "forecast.zarr";
/** One for each level that nests can have, the outermost first. */
export const NEST_STORES = ["nest1.zarr", "nest2.zarr", "nest3.zarr"];

type StoredArray = SideStore["arrays"][number];

/** The names of a field's mean and spread, as far as they are stored. */
export function statisticNames({ name, stored }: OutputField): { mean?: string; spread?: string } {
  if (stored === "nothing") return {};
  return stored === "mean" ? { mean: name } : { mean: `${name}_mean`, spread: `${name}_spread` };
}

function arraysOf(field: OutputField): StoredArray[] {
  const { name, dims, attrs, stored } = field;
  const { mean, spread } = statisticNames(field);
  if (!mean || !spread) return mean ? [{ name: mean, leading: ["time"], dims, attrs }] : [];
  const statistic = (array: string, words: string, method: string): StoredArray => ({
    name: array,
    leading: ["time"],
    dims,
    attrs: {
      long_name: `ensemble ${words} of ${attrs.long_name}`,
      units: attrs.units,
      cell_methods: `realization: ${method}`,
    },
  });
  return [
    ...(stored === "members" ? [{ name, leading: ["member", "time"], dims, attrs }] : []),
    statistic(mean, "mean", "mean"),
    statistic(spread, "spread", "standard_deviation"),
  ];
}

function quantileArrayOf({ name, dims, attrs }: OutputField): StoredArray {
  const described = { long_name: `ensemble quantile of ${attrs.long_name}`, units: attrs.units };
  return { name: `${name}_quantile`, leading: ["quantile", "time"], dims, attrs: described };
}

export function timeCoordinate({ outputSeconds }: Experiment, start: string | null): Coordinate {
  const attrs = start
    ? {
        standard_name: "time",
        long_name: "valid time",
        units: `seconds since ${start.replace("T", " ").replace("Z", "")}`,
        calendar: "proleptic_gregorian",
      }
    : { long_name: "time since the start", units: "s" };
  return { values: Float64Array.from(outputSeconds), attrs: { ...attrs, axis: "T" } };
}

export const memberFields = ({ fields }: Experiment): OutputField[] =>
  fields.filter(({ stored }) => stored === "members");

/** The main store, without its time coordinate. */
export function mainLayout(experiment: Experiment): SideStore {
  const { coordinates, fields, fixedFields, quantiles } = experiment;
  const quantile = { values: Float64Array.from(quantiles), attrs: { long_name: "share of members below", units: "1" } };
  return {
    sizes: {},
    coordinates: { ...coordinates, ...(quantiles.length > 0 && { quantile }) },
    arrays: [
      ...fields.flatMap(arraysOf),
      ...(quantiles.length > 0 ? memberFields(experiment).map(quantileArrayOf) : []),
      ...fixedFields.map((field) => ({ ...field, leading: [] })),
    ],
  };
}

export const shapeOf = ({ coordinates }: Experiment, { dims }: Pick<OutputField, "dims">): number[] =>
  dims.map((dim) => coordinates[dim]!.values.length);

export const mostMembers = ({ members, convergence }: Experiment): number =>
  members * (convergence?.maxIterations ?? 1);

/** The size of the main store's fields over time, before compression. */
export function outputBytes(experiment: Experiment): number {
  const copies = { member: mostMembers(experiment), quantile: experiment.quantiles.length, time: 1 };
  const arrays = mainLayout(experiment).arrays.filter(({ leading }) => leading.length > 0);
  const values = arrays.map((array) => copies[array.leading[0] as "time"] * elementCount(shapeOf(experiment, array)));
  return 4 * experiment.outputSeconds.length * values.reduce((sum, count) => sum + count, 0);
}

export function storeAttributes(experiment: Experiment, summary: CommonSummary): Attributes {
  const { status, start, failedMembers, gitCommit } = summary;
  const { title } = experiment.attrs;
  return {
    Conventions: "CF-1.10",
    ...experiment.attrs,
    title: status === "complete" ? title : `${title} (UNFINISHED)`,
    source: `Isotach ${version}`,
    ...(start && { forecast_reference_time: start }),
    isotach_format_version: RUN_FORMAT_VERSION,
    isotach_status: status,
    isotach_version: version,
    isotach_seed: experiment.seed,
    isotach_configuration: JSON.stringify(withoutRunOptions(summary.configuration)),
    ...(gitCommit && { git_commit: gitCommit }),
    ...(failedMembers.length > 0 && { isotach_failed_members: failedMembers.map(({ member }) => member) }),
  };
}
