// The share of each cell that a step's sweeps take out of it. Advection is monotone up to 1.

@group(0) @binding(2) var<storage> zonalCourant: array<u32>;
@group(0) @binding(3) var<storage> meridionalVolume: array<u32>;
@group(0) @binding(4) var<storage, read_write> drain: array<u32>;

// The meridional sweep divides by what the zonal one leaves, so something must be left.
const STRETCH_MARGIN = 1.1;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
  let invocation = invocationIndex(id, workgroups);
  if invocation >= piece.invocations { return; }
  let cell = cellOf(invocation);
  let here = cell.plane.x + cellIndex(cell.x, cell.y);
  let west = float(zonalCourant[here]);
  let east = float(zonalCourant[cell.plane.x + cellIndex(cell.x + 1, cell.y)]);
  let south = float(meridionalVolume[here]);
  let north = float(meridionalVolume[cell.plane.x + cellIndex(cell.x, cell.y + 1)]);

  var zonal = max(east, 0.0) - min(west, 0.0);
  // On the sphere air may pass many cells, but not go right round, nor pile up without bound.
  if SPHERE { zonal = max(abs(west) / f32(NX), west - east); }
  let both = STRETCH_MARGIN * max(east - west, 0.0) + (max(north, 0.0) - min(south, 0.0)) / area(cell.y);
  drain[here] = select(NAN, bits(max(zonal, both)), isFinite(zonalCourant[here]) && isFinite(meridionalVolume[here]));
}
