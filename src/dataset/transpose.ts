import type { ChunkFormat } from "../codecs/format.js";
import { dimensionNames, type Variable } from "./dataset.js";

/** A view of a variable with one dimension moved to the front. To the decoders it is one more transposition. */
export function withAxisFirst(variable: Variable, axis: number): Variable {
  if (axis === 0) return variable;
  const toView = <T>(list: readonly T[]): T[] => [list[axis]!, ...list.toSpliced(axis, 1)];
  const toStored = (list: readonly number[]): number[] => list.slice(1).toSpliced(axis, 0, list[0]!);
  const transpose = { name: "transpose", configuration: { order: toStored([...variable.shape.keys()]) } };
  const formatInView = ({ dataType, chunkShape, codecs }: ChunkFormat): ChunkFormat => ({
    dataType,
    chunkShape: toView(chunkShape),
    codecs: [transpose, ...codecs],
  });
  const parts = variable.parts.map(({ origin, table, unpacking, shown }) => ({
    origin: toView(origin),
    unpacking,
    shown: shown && toView(shown),
    table: {
      ...formatInView(table),
      shape: toView(table.shape),
      fillValue: table.fillValue,
      nameOf: (index: readonly number[]) => table.nameOf(toStored(index)),
      async locate(index: readonly number[]) {
        const location = await table.locate(toStored(index));
        return location?.format ? { ...location, format: formatInView(location.format) } : location;
      },
    },
  }));
  return { ...variable, dims: toView(dimensionNames(variable)), shape: toView(variable.shape), parts };
}
