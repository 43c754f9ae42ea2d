import { InputError } from "../core/errors.js";
import { suggest } from "../core/suggest.js";
import { asStored } from "../dataset/cf.js";
import { findVariable, type Dataset, type Variable } from "../dataset/dataset.js";
import { readValues, type ReadOptions, type Selection, type Values } from "../dataset/read.js";

/** Options of {@link readGoodValues}. */
export interface QualityOptions extends Omit<ReadOptions, "raw"> {
  /** Flag meanings to keep beside the good ones, such as `"conditionally_usable_pixel_qf"`. */
  accept?: readonly string[];
}

/** Values that are NaN where their quality flag rejects them. */
export interface GoodValues extends Values {
  /** How many values were rejected for each flag meaning. Those that were missing anyway are not counted. */
  rejected: Record<string, number>;
}

/** Which of CF's `flag_meanings` a flag has. */
function meaningsOf(flags: Variable): { all: string[]; of: (flag: number) => string[] } {
  const { name, source, attrs, parts } = flags;
  const all = String(attrs.flag_meanings).trim().split(/\s+/);
  const stored = (value: unknown): number =>
    asStored(Number(value), parts[0]?.table.dataType ?? "float64", parts[0]?.unpacking.unsigned);
  const [values, masks] = [attrs.flag_values, attrs.flag_masks].map((list) =>
    list === undefined ? list : [list].flat().map(stored),
  );
  if ((values ?? masks)?.length !== all.length || (masks ?? values)?.length !== all.length) {
    throw new InputError(`The flags "${name}" in ${source} do not have one value or mask for each of their meanings.`);
  }
  const holds = (flag: number, index: number): boolean => {
    const masked = masks ? (flag & masks[index]!) >>> 0 : flag;
    return values ? masked === values[index] : masked !== 0;
  };
  return { all, of: (flag) => (isNaN(flag) ? [] : all.filter((_, index) => holds(flag, index))) };
}

/**
 * Reads a variable and its quality flags, which are the first of its `ancillary_variables` that has `flag_meanings`.
 * A value is kept if a meaning of its flag starts with "good", and none starts with "invalid" or "degraded".
 */
export async function readGoodValues(
  dataset: Dataset,
  name: string,
  selection: Selection = {},
  { accept = [], ...options }: QualityOptions = {},
): Promise<GoodValues> {
  const variable = findVariable(dataset, name);
  const flags = String(variable.attrs.ancillary_variables)
    .split(/\s+/)
    .map((listed) => dataset.variables.get(listed))
    .find((found) => typeof found?.attrs.flag_meanings === "string" && String(found.shape) === String(variable.shape));
  if (!flags) throw new InputError(`"${variable.name}" in ${variable.source} has no quality flags.`);
  const meanings = meaningsOf(flags);
  const unknown = accept.find((meaning) => !meanings.all.includes(meaning));
  if (unknown) throw new InputError(`"${flags.name}" has no meaning "${unknown}". ${suggest(unknown, meanings.all)}`);

  /** Empty if the value is kept. */
  const objection = (flag: number): string => {
    const held = meanings.of(flag);
    const against = held.find((meaning) => /^(invalid|degraded)/.test(meaning) && !accept.includes(meaning));
    const isGood = held.some((meaning) => meaning.startsWith("good") || accept.includes(meaning));
    return against ?? (isGood ? "" : (held[0] ?? "unflagged"));
  };
  const [values, quality] = await Promise.all([variable, flags].map((one) => readValues(one, selection, options)));
  const [objections, rejected] = [new Map<number, string>(), new Map<string, number>()];
  quality!.data.forEach((flag, at) => {
    if (!objections.has(flag)) objections.set(flag, objection(flag));
    const reason = objections.get(flag);
    if (!reason || isNaN(values!.data[at]!)) return;
    values!.data[at] = NaN;
    rejected.set(reason, (rejected.get(reason) ?? 0) + 1);
  });
  return { ...values!, rejected: Object.fromEntries(rejected) };
}
