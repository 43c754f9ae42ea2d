import * as z from "zod";
import { numeric } from "../../core/schemas.js";
import customColumn from "../../generated/atmosphere/custom-column.js";
import { wgslConstants } from "../../gpu/wgsl.js";

const MAX_PROCESSES = 32;
const MAX_WGSL_LETTERS = 100_000;

/** A physical process of your own, which acts on each column of the atmosphere after the built-in ones. */
export interface ColumnProcess {
  /** The summary and the page list it. */
  name: string;
  /**
   * The body of a WGSL function that advances one column by `air.stepSeconds`. It changes `air.u[k]` and `air.v[k]`
   * (m/s), `air.t[k]` (K), `air.q[k]` (kg/kg) and `air.rain` (kg/m²), where `k` runs from 0 at the top to
   * `LEVELS - 1`. It can read `air.pressure[k]` (Pa), `air.mass[k]` (kg/m²), `air.height[k]` (m above the ground),
   * `air.surfacePressure` (Pa), `air.latitude` and `air.longitude` (degrees), `air.landShare` and `air.sunlight`.
   */
  wgsl: string;
  /** Each is an `f32` constant of its name in `wgsl`. */
  parameters?: Record<string, number>;
}

const constantName = z.string().regex(/^(?!(air|LEVELS)$)[A-Za-z]\w*$/);
const NAME_RULE = "a name is a letter, then letters, digits or _, and neither air nor LEVELS";

export const customProcessesSchema: z.ZodType<ColumnProcess[], ColumnProcess[]> = z
  .array(
    z.strictObject({
      name: z.string().min(1),
      wgsl: z.string().min(1).max(MAX_WGSL_LETTERS),
      parameters: z
        .record(constantName, numeric(z.number()), {
          error: ({ code }) => (code === "invalid_key" ? NAME_RULE : undefined),
        })
        .optional(),
    }),
  )
  .max(MAX_PROCESSES);

/** Users' code is inside functions, so none of its names can clash with the model's. */
export function customSources(processes: readonly ColumnProcess[]): { sources: string[]; calls: string[] } {
  const functions = processes.map(({ wgsl, parameters }, index) =>
    [`fn customProcess${index}() {`, "const LEVELS = NZ;", wgslConstants({ f32: parameters ?? {} }), wgsl, "}"].join(
      "\n",
    ),
  );
  return {
    sources: processes.length > 0 ? [customColumn, ...functions] : [],
    calls: processes.map((_, index) => `openCustomColumn(); customProcess${index}(); closeCustomColumn();`),
  };
}
