import { InputError } from "../../core/errors.js";
import { groupBy } from "../../core/group-by.js";
import { describeSources, dimensionNames, makeDataset, type Dataset, type Variable } from "../../dataset/dataset.js";
import type { MergeOptions } from "../../dataset/join.js";
import { mergeDatasets } from "../../dataset/merge.js";
import { stackDatasets } from "../../dataset/stack.js";
import { hasTimeUnits } from "../../dataset/times.js";
import { madeCoordinate, withCoordinates } from "../../dataset/views.js";
import { isPiece, parseHistoryName, type HistoryName } from "./names.js";
import { joinSubTiles } from "./sub-tiles.js";

const CUBE_TILES = [1, 2, 3, 4, 5, 6];

const nameOf = ({ source }: Dataset): HistoryName => parseHistoryName(source)!;

/** One tile's time segments. Where sub-tiles lie beside the file that was combined from them, that file is used. */
function joinSegments(files: readonly Dataset[], options: MergeOptions): Promise<Dataset> {
  const segments = [...groupBy(files, ({ source }) => source.replace(/\.\d+$/, ""))].map(
    ([source, pieces]) => pieces.find((piece) => piece.source === source) ?? joinSubTiles(pieces, source),
  );
  return mergeDatasets(segments, options);
}

/** 1 if the first dimension is time, else 0. */
function timeDimensions(variable: Variable): number {
  const first = variable.coords.get(dimensionNames(variable)[0]!);
  return first && hasTimeUnits(first) ? 1 : 0;
}

async function joinHistory(files: readonly Dataset[], options: MergeOptions): Promise<Dataset> {
  const byTile = groupBy(files, (file) => nameOf(file).tile);
  const [untiled, { history }] = [byTile.get(undefined), nameOf(files[0]!)];
  if (untiled && byTile.size === 1) return joinSegments(files, options);
  if (untiled)
    throw new InputError(`"${history}" is both in tiles and in ${untiled[0]!.source}. Name the files of one kind.`);

  const numbers = ([...byTile.keys()] as number[]).sort((a, b) => a - b);
  const tiles: Dataset[] = [];
  for (const number of numbers) tiles.push(await joinSegments(byTile.get(number)!, options));
  const source = describeSources(files.map((file) => file.source));
  const { attrs, variables, warnings } = await stackDatasets(tiles, {
    coordinate: madeCoordinate("tile", source, numbers, { long_name: "tile of the cubed sphere" }),
    axisIn: timeDimensions,
    varies: (variable) => variable.shape.length - timeDimensions(variable) >= 2,
  });
  // A nest is tile 7 or later, and stands alone.
  const absent = numbers[0]! > 6 ? [] : CUBE_TILES.filter((number) => !byTile.has(number));
  const lacking = absent.length > 0 ? [`"${history}" has no tile ${absent.join(", ")} in ${source}.`] : [];
  return makeDataset(source, attrs, variables, [...lacking, ...warnings]);
}

/** The variables of a history as a group: `atmos_daily/temp`. */
function asGroup(history: string, { variables }: Dataset): [string, Variable][] {
  const inGroup = (variable: Variable): Variable => {
    const { name, attrs } = variable;
    const bounds = typeof attrs.bounds === "string" ? { bounds: `${history}/${attrs.bounds}` } : {};
    return { ...variable, name: `${history}/${name}`, attrs: { ...attrs, ...bounds } };
  };
  return [...variables].map(([key, variable]) => [`${history}/${key}`, withCoordinates(inGroup(variable), inGroup)]);
}

/**
 * Makes one dataset of the history files of FV3 or SHiELD, and passes others through. In a run folder, files without
 * tiles count too. A lone tile that was named by itself stays as it is.
 */
export async function joinHistoryFiles(
  datasets: readonly Dataset[],
  inRunFolder: ReadonlySet<string>,
  options: MergeOptions,
): Promise<readonly Dataset[]> {
  const isHistory = ({ source }: Dataset): boolean =>
    inRunFolder.has(source) || (datasets.length > 1 && isPiece(source));
  const files = datasets.filter(isHistory);
  if (files.length === 0) return datasets;
  const histories = new Map<string, Dataset>();
  for (const [history, own] of groupBy(files, (file) => nameOf(file).history)) {
    histories.set(history, await joinHistory(own, options));
  }
  const [all, others] = [[...histories.values()], datasets.filter((dataset) => !isHistory(dataset))];
  if (all.length === 1) return [...all, ...others];
  const variables = new Map([...histories].flatMap(([history, dataset]) => asGroup(history, dataset)));
  const [source, warnings] = [describeSources(files.map((file) => file.source)), all.flatMap((one) => one.warnings)];
  return [makeDataset(source, { histories: [...histories.keys()] }, variables, warnings), ...others];
}
