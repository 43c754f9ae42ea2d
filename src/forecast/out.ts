import { ENDINGS, OUTPUT_FORMATS } from "../runs/export.js";

interface Placed {
  out?: unknown;
  model?: { type?: unknown };
  io?: { path?: unknown };
  output?: { format?: unknown };
}

/**
 * With `out` as the run's folder, however that was named. A model's file calls it `io.path`. A name such as `X.nc`
 * means the output beside the folder X, and chooses the format unless `output.format` does.
 */
export function withOut<Config extends object>(config: Config): Config & { out?: unknown } {
  const { model, io, output, out = model && io?.path } = config as Placed;
  if (typeof out !== "string") return config;
  const formats = model?.type === undefined ? (["netcdf"] as const) : OUTPUT_FORMATS;
  const named = formats.find((format) => out.toLowerCase().endsWith(ENDINGS[format]));
  const folder = named && out.slice(0, -ENDINGS[named].length);
  if (!folder) return { ...config, out };
  return { ...config, out: folder, output: { ...output, format: output?.format ?? named } };
}
