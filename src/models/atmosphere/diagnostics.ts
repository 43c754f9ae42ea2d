import diagnoseShader from "../../generated/atmosphere/diagnose.js";
import ground from "../../generated/atmosphere/ground.js";
import stateShader from "../../generated/atmosphere/state.js";
import surfaceLayer from "../../generated/atmosphere/surface-layer.js";
import { Tensor } from "../../gpu/tensor.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { STANDARD_GRAVITY } from "../../dataset/units.js";
import type { Atmosphere } from "./atmosphere.js";

/** diagnose.wgsl relies on the order within each line. */
// prettier-ignore
const DIAGNOSTICS = [
  "u", "v", "t", "q",
  "u10", "v10", "t2m", "si10",
  "tcwv", "energy", "greatestWind",
  "tp", "evap", "solidShare",
  "gh", "thickness", "msl", "sp", "terrain",
] as const;

export type Diagnostic = (typeof DIAGNOSTICS)[number];

const CONSTANTS = wgslConstants({
  f32: { STANDARD_GRAVITY },
  u32: Object.fromEntries(DIAGNOSTICS.map((name, index) => [`FIELD_${name}`, index])),
});

/** A field of every member, on (member, lat, lon), or with `levelsHpa` on (member, level, lat, lon). */
export function diagnose(
  { state, grounds, options }: Atmosphere,
  field: Diagnostic,
  levelsHpa?: readonly number[],
): Tensor {
  const { mesh, members } = state;
  const { gpu, grid } = mesh;
  const groundIsCoupled = options.physics.processes.includes("surfaceFluxes");
  using request = gpu.upload(
    Uint32Array.of(DIAGNOSTICS.indexOf(field), levelsHpa?.length ?? 1, Number(groundIsCoupled)),
    "request",
  );
  using pressureLevels = gpu.upload(
    Float32Array.from(levelsHpa ?? [1000], (hpa) => 100 * hpa),
    "pressure levels",
  );
  const result = Tensor.empty(gpu, {
    dims: ["member", ...(levelsHpa ? ["level"] : []), "lat", "lon"],
    shape: [members, ...(levelsHpa ? [levelsHpa.length] : []), grid.rows, grid.columns],
  });
  const bindings = { state: state.planes, grounds, request, pressureLevels, result };
  // llvmpipe runs every branch of a kernel, so the fields that have many levels get kernels of their own.
  const kind = wgslConstants({ bool: { IS_AIR: ["u", "v", "t", "q"].includes(field), IS_HEIGHT: field === "gh" } });
  gpu.submit([
    mesh.overColumns(
      "diagnose",
      [CONSTANTS, kind, stateShader, ground, surfaceLayer, diagnoseShader],
      bindings,
      members,
    ),
  ]);
  return result;
}
