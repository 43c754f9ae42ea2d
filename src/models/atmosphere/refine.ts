import ground from "../../generated/atmosphere/ground.js";
import nextState from "../../generated/atmosphere/next-state.js";
import placementShader from "../../generated/atmosphere/placement.js";
import refineGroundShader from "../../generated/atmosphere/refine-ground.js";
import refine from "../../generated/atmosphere/refine.js";
import type { DeviceBuffer } from "../../gpu/pool.js";
import { wgslStruct } from "../../gpu/wgsl.js";
import type { Atmosphere } from "./atmosphere.js";
import type { State } from "./state.js";

/** The order is that of `Placement` in placement.wgsl. */
function uploadPlacement(parent: State, child: State, firstMember: number, hasOwnTerrain: boolean): DeviceBuffer {
  const [coarse, fine] = [parent.mesh.grid, child.mesh.grid];
  const eastDeg = (((fine.firstLonDeg - coarse.firstLonDeg) % 360) + 360) % 360;
  const inDegrees = [eastDeg, fine.firstLatDeg - coarse.firstLatDeg, fine.spacingDeg];
  const words = wgslStruct(
    Float32Array.from(inDegrees, (degrees) => degrees / coarse.spacingDeg),
    Int32Array.of(firstMember, coarse.columns, coarse.rows, Number(coarse.global), Number(hasOwnTerrain)),
  );
  return child.mesh.gpu.upload(words, "placement");
}

/**
 * Fills `child` from a coarser state, starting at that state's member of index `firstMember`. The child has the
 * terrain of `ownTerrain`, or else the parent's.
 */
export function refineState(
  parent: State,
  child: State,
  { firstMember = 0, ownTerrain }: { firstMember?: number; ownTerrain?: State },
): State {
  using placement = uploadPlacement(parent, child, firstMember, ownTerrain !== undefined);
  const bindings = {
    parent: parent.planes,
    ownTerrain: (ownTerrain ?? parent).planes,
    nextState: child.planes,
    placement,
  };
  child.mesh.gpu.submit([
    child.mesh.overColumns("refine", [nextState, placementShader, refine], bindings, child.members),
  ]);
  return child;
}

export function refineGround(parent: Atmosphere, child: Atmosphere, firstMember: number): void {
  const { mesh, members } = child.state;
  using placement = uploadPlacement(parent.state, child.state, firstMember, false);
  const bindings = { parentGrounds: parent.grounds, grounds: child.grounds, placement };
  mesh.gpu.submit([
    mesh.overColumns("refine ground", [ground, placementShader, refineGroundShader], bindings, members),
  ]);
}
