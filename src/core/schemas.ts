// Pieces of configuration schemas that forgive how people type. Where a value has other forms than its
// schema shows, the metadata `shortForms` lists them for the JSON Schema.
import * as z from "zod";

export const plainWord = (given: unknown): unknown => (typeof given === "string" ? given.trim().toLowerCase() : given);

/** Flags, and some editors, give numbers as text. */
export const numeric = <Schema extends z.ZodNumber>(schema: Schema): z.ZodType<number, number> =>
  z.preprocess(
    (given: unknown) =>
      typeof given === "string" && given.trim() !== "" && !isNaN(Number(given)) ? Number(given) : given,
    schema,
  ) as z.ZodType<number, number>;

/** One of some lower-case words, in any case. */
export const choice = <const Word extends string>(words: readonly Word[]): z.ZodType<Word, Word> =>
  z.preprocess(plainWord, z.enum(words)) as z.ZodType<Word, Word>;

export const positive = numeric(z.number().positive());

export const count = (least: number, most: number): z.ZodType<number, number> => numeric(z.int().min(least).max(most));

/** `false` switches a part off, and `true` or nothing takes its defaults. */
export function switchable<Schema extends z.ZodObject>(
  schema: Schema,
): z.ZodPrefault<z.ZodType<z.output<Schema> | null, z.input<Schema> | boolean>> {
  const switched = z.preprocess(
    (given: unknown) => (given === false ? null : given === true ? {} : given),
    schema.nullable(),
  );
  return switched.meta({ shortForms: [{ type: "boolean" }] }).prefault(true) as never;
}
