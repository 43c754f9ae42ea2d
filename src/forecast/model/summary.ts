import type { ModelVariable } from "../../models/model.js";
import type { CommonMetrics, CommonSummary } from "../../runs/summary.js";

/** How a model's members stand at one output time. */
export interface ModelMetrics extends CommonMetrics {
  /** Of each variable without dimensions, over the members, in its units. */
  values: Record<
    string,
    {
      /** Their mean. */
      mean: number;
      /** The least of them. */
      least: number;
      /** The greatest of them. */
      greatest: number;
    }
  >;
}

/** What a run of a model other than the atmosphere did: the content of summary.json. */
export interface ModelSummary extends CommonSummary {
  /** Which model it was. */
  model: {
    /** Such as `qg_two_layer`. */
    name: string;
    /** The length of each dimension. */
    sizes: Record<string, number>;
    /** Of each variable, stored or not. */
    variables: Record<string, Required<ModelVariable>>;
  };
  /** The experiment's name, or else the model's. */
  title: string;
  /** One for each output time. */
  metrics: ModelMetrics[];
}

export const isModelSummary = (summary: CommonSummary): summary is ModelSummary => "model" in summary;

/** Of the variable with the most dimensions, with x first: like `[128, 64]`. */
export function gridOfModel({ sizes, variables }: ModelSummary["model"]): number[] {
  const [widest] = Object.values(variables).sort((a, b) => b.dims.length - a.dims.length);
  return widest!.dims.map((dim) => sizes[dim]!).reverse();
}
