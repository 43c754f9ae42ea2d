import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { dimensionNames, makeDataset, type Attributes, type Dataset, type Variable } from "../../dataset/dataset.js";
import { refuseJoin } from "../../dataset/join.js";
import { withCoordinates } from "../../dataset/views.js";

interface Share {
  offset: number;
  length: number;
  wholeLength: number;
}

const without = (attrs: Attributes, name: string): Attributes =>
  Object.fromEntries(Object.entries(attrs).filter(([key]) => key !== name));

/** FMS gives a divided axis `domain_decomposition`: the first and last index of the whole, then of this file. */
function sharesOf({ source, variables }: Dataset): Map<string, Share> {
  const shares = new Map<string, Share>();
  for (const { name, shape, attrs } of variables.values()) {
    if (!Array.isArray(attrs.domain_decomposition)) continue;
    const [wholeFirst = NaN, wholeLast = NaN, first = NaN, last = NaN] = attrs.domain_decomposition as number[];
    if (!(wholeFirst <= first && last <= wholeLast && last - first + 1 === shape[0])) {
      throw new InputError(
        `The domain_decomposition of "${name}" in ${source} does not fit its length of ${shape[0]}.`,
      );
    }
    shares.set(name, { offset: first - wholeFirst, length: shape[0], wholeLength: wholeLast - wholeFirst + 1 });
  }
  if (shares.size > 0) return shares;
  throw new InputError(`${source} is named as a sub-tile, but has no domain_decomposition to place it by.`);
}

/** Puts together the files that one tile was written in. */
export function joinSubTiles(files: readonly Dataset[], source: string): Dataset {
  const shares = files.map(sharesOf);
  const incomplete = (problem: string): never => {
    throw new InputError(`The ${files.length} sub-tiles of ${source} do not make a whole: ${problem}.`);
  };
  const expected = files[0]!.attrs.NumFilesInSet;
  if (typeof expected === "number" && expected !== files.length) incomplete(`${expected} were written`);

  // Neighbours may both hold the edge between them, so each gives only what lies before the next one's start.
  for (const [dim, { wholeLength }] of shares[0]!) {
    const along = shares.map((own) => own.get(dim) ?? incomplete(`not all divide "${dim}"`));
    const starts = [...new Set([...along.map(({ offset }) => offset), wholeLength])].sort((a, b) => a - b);
    const ends = new Map(starts.map((start, at) => [start, starts[at + 1]!]));
    for (const share of along) {
      const length = ends.get(share.offset)! - share.offset;
      if (share.wholeLength !== wholeLength || share.length < length) incomplete(`part of "${dim}" is missing`);
      share.length = length;
    }
  }

  function join(name: string): Variable {
    const model = files[0]!.variables.get(name)!;
    const dims = dimensionNames(model);
    const shape = dims.map((dim, axis) => shares[0]!.get(dim)?.wholeLength ?? model.shape[axis]!);
    const blocks = new Map<string, { size: number; parts: Variable["parts"] }>();
    for (const [at, file] of files.entries()) {
      const piece = file.variables.get(name) ?? incomplete(`${file.source} lacks "${name}"`);
      const along = dims.map((dim) => shares[at]!.get(dim));
      if (
        String(piece.dims) !== String(model.dims) ||
        along.some((own, axis) => !own && piece.shape[axis] !== shape[axis])
      ) {
        refuseJoin(model, piece, `the shapes are [${model.shape.join(", ")}] and [${piece.shape.join(", ")}]`);
      }
      if (piece.unreadable !== model.unreadable) refuseJoin(model, piece, (piece.unreadable ?? model.unreadable)!);
      const origin = along.map((own) => own?.offset ?? 0);
      const lengths = along.map((own, axis) => own?.length ?? shape[axis]!);
      const isCut = String(lengths) !== String(piece.shape);
      const shown = isCut ? lengths.map((length) => [{ start: 0, length, targetStart: 0 }]) : undefined;
      const parts = piece.parts.map((part) => ({ ...part, origin, shown }));
      if (!blocks.has(String(origin))) blocks.set(String(origin), { size: elementCount(lengths), parts });
    }
    const size = [...blocks.values()].reduce((sum, block) => sum + block.size, 0);
    if (size !== elementCount(shape)) incomplete(`part of "${name}" is missing`);
    const attrs = without(model.attrs, "domain_decomposition");
    return { ...model, source, shape, attrs, parts: [...blocks.values()].flatMap(({ parts }) => parts) };
  }

  const joined = new Map([...files[0]!.variables.keys()].map((name) => [name, join(name)]));
  const variables = [...joined].map(
    ([name, variable]) => [name, withCoordinates(variable, (coordinate) => joined.get(coordinate.name)!)] as const,
  );
  return makeDataset(source, without(files[0]!.attrs, "NumFilesInSet"), new Map(variables));
}
