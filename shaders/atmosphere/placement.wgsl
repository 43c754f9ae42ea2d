// Where this grid lies in a coarser one, its parent.

struct Placement {
  // The centre of this grid's first cell, and the spacing, in the parent's cells.
  origin: vec2f,
  spacing: f32,
  // The parent's member that is this grid's first.
  firstMember: i32,
  parentSize: vec2i,
  parentIsGlobal: u32,
  // Else the terrain is the parent's, interpolated.
  hasOwnTerrain: u32,
}

@group(0) @binding(3) var<uniform> placement: Placement;

// `stagger` says in which directions a field lies on faces, on both grids, rather than at centres.
fn parentPosition(stagger: vec2f) -> vec2f {
  return placement.origin + placement.spacing * (vec2f(f32(here.i), f32(here.j)) + 0.5 * stagger) - 0.5 * stagger;
}

fn parentTexel(index: vec2i) -> vec2i {
  let size = placement.parentSize;
  let inside = clamp(index, vec2i(0), size - 1);
  let i = select(inside.x, (index.x + size.x) % size.x, placement.parentIsGlobal == 1u);
  return vec2i(i, (placement.firstMember + here.member) * size.y + inside.y);
}
