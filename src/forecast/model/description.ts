// What a run records of a model that is given in code, and the checks of such a model.
import * as z from "zod";
import { InputError } from "../../core/errors.js";
import { parseOptions } from "../../core/options.js";
import type { Model } from "../../models/model.js";

/** The `type` of a recorded model that came from code. */
const IN_CODE = "code";
/** The run's own dimensions, and the endings of its statistics. */
const RESERVED = /^(member|time|quantile)$|_(mean|spread|quantile)$/i;

const quantity = { units: z.string().min(1), longName: z.string().optional() };
const isNumbers = (values: unknown): boolean =>
  (Array.isArray(values) || ArrayBuffer.isView(values)) &&
  (values as number[]).length > 0 &&
  (values as number[]).every(Number.isFinite);

const modelSchema = z
  .object({
    name: z.string().min(1),
    parameters: z.record(z.string(), z.json()).optional(),
    coordinates: z.record(z.string(), z.object({ ...quantity, values: z.custom(isNumbers, "needs finite numbers") })),
    variables: z.record(z.string(), z.object({ ...quantity, dims: z.array(z.string()) })),
    stepSeconds: z.number().positive(),
    bytesPerMember: z.number().min(0),
    bytesPerBatch: z.number().min(0).optional(),
  })
  .superRefine(({ coordinates, variables }, context) => {
    const refuse = (path: string[], message: string): void => context.addIssue({ code: "custom", path, message });
    const taken = new Set<string>();
    for (const [group, members] of Object.entries({ coordinates, variables })) {
      // Names become those of files, where case may not count.
      for (const name of Object.keys(members)) {
        if (!/^[a-z]\w{0,63}$/i.test(name)) refuse([group, name], "a name is a letter, then letters, digits or _");
        else if (RESERVED.test(name) || taken.has(name.toLowerCase())) refuse([group, name], "that name is taken");
        taken.add(name.toLowerCase());
      }
    }
    if (Object.keys(variables).length === 0) refuse(["variables"], "needs at least one");
    for (const [name, { dims }] of Object.entries(variables)) {
      if (new Set(dims).size < dims.length || !dims.every((dim) => Object.hasOwn(coordinates, dim)))
        refuse(["variables", name, "dims"], `needs distinct names of coordinates (got ${dims.join(", ")})`);
    }
  });

type Checked = z.output<typeof modelSchema>;

/** Coordinates have their lengths alone, since the output has their values. */
export interface Description extends Pick<Checked, "name" | "parameters" | "variables" | "stepSeconds"> {
  type: typeof IN_CODE;
  coordinates: Record<string, { length: number; units: string; longName?: string | undefined }>;
}

export const isGivenInCode = (model: unknown): model is Model =>
  model instanceof Object && ("start" in model || ("variables" in model && !("type" in model)));

export const isDescription = (model: unknown): model is Description =>
  (model as Description | undefined)?.type === IN_CODE && !isGivenInCode(model);

export function describeModel(model: Model): Description {
  const { name, parameters, coordinates, variables, stepSeconds } = parseOptions(modelSchema, model, "The model");
  if (typeof model.start !== "function") throw new InputError("The model needs a function `start`.");
  const lengths = Object.entries(coordinates).map(
    ([dim, { values, ...rest }]) => [dim, { ...rest, length: (values as number[]).length }] as const,
  );
  return { type: IN_CODE, name, parameters, stepSeconds, coordinates: Object.fromEntries(lengths), variables };
}

/** It has the layout of the model that was described, but for the values of its coordinates. It cannot step. */
export function standInFor({ coordinates, ...description }: Description): Model {
  const zeros = Object.entries(coordinates).map(
    ([dim, { length, ...rest }]) => [dim, { ...rest, values: new Float64Array(length) }] as const,
  );
  return {
    ...description,
    coordinates: Object.fromEntries(zeros),
    bytesPerMember: 0,
    start: () => needsCode(description),
  };
}

export function needsCode({ name }: { name: string }): never {
  throw new InputError(
    `The model "${name}" is given in code, so only its own program can step it, with one process for each rank and no \`devices\`. To go on with a run, call forecast({ model, resume: true }) there.`,
  );
}
