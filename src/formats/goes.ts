import { lazily } from "../core/concurrency.js";
import { assembleDataset } from "../dataset/assemble.js";
import type { Dataset, Variable } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import { projectionOf } from "../grids/projections.js";
import { positionArrays, type Locator } from "./computed.js";

/** The dimension coordinate that holds one of the two scan angles. */
function scanAngle({ dims, coords }: Variable, axis: "x" | "y"): Variable | undefined {
  const names = [`projection_${axis}_coordinate`, `projection_${axis}_angular_coordinate`];
  return dims
    ?.map((dim) => coords.get(dim))
    .find(
      (found) => names.includes(String(found?.attrs.standard_name)) && /^rad(ians?)?$/.test(String(found?.attrs.units)),
    );
}

function positionsOf(mapping: Variable, x: Variable, y: Variable): ReadonlyMap<string, Variable> {
  const locator = lazily(async (): Promise<Locator> => {
    const [projection, xs, ys] = await Promise.all([projectionOf(mapping.attrs), readValues(x), readValues(y)]);
    const columns = xs.data.length;
    return (point) => projection.toLonLat(xs.data[point % columns]!, ys.data[Math.floor(point / columns)]!);
  });
  const layout = { source: x.source, dims: [...y.dims!, ...x.dims!], shape: [...y.shape, ...x.shape] };
  return assembleDataset(x.source, {}, positionArrays(layout, locator)).variables;
}

/** Gives images on a geostationary satellite's fixed grid `latitude` and `longitude`, which are NaN off the Earth. */
export function withSatellitePositions(dataset: Dataset): Dataset {
  if (dataset.variables.has("latitude") || dataset.variables.has("longitude")) return dataset;
  const variables = new Map(dataset.variables);
  const grids: { key: Variable[]; positions: ReadonlyMap<string, Variable> }[] = [];
  for (const [name, variable] of dataset.variables) {
    const mapping = dataset.variables.get(String(variable.attrs.grid_mapping));
    if (mapping?.attrs.grid_mapping_name !== "geostationary") continue;
    const [x, y] = [scanAngle(variable, "x"), scanAngle(variable, "y")];
    if (!x || !y) continue;
    const key = [mapping, x, y];
    let grid = grids.find((known) => known.key.every((part, index) => part === key[index]));
    if (!grid) grids.push((grid = { key, positions: positionsOf(mapping, x, y) }));
    const listed = variable.attrs.coordinates;
    const coordinates = `${typeof listed === "string" ? listed : ""} latitude longitude`.trim();
    const coords = new Map([...variable.coords, ...grid.positions]);
    variables.set(name, { ...variable, attrs: { ...variable.attrs, coordinates }, coords });
  }
  return grids.length === 0 ? dataset : { ...dataset, variables: new Map([...variables, ...grids[0]!.positions]) };
}
