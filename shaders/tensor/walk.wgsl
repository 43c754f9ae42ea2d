// A walk over a box of indices, in three buffers at once. Needs RANK and WORKGROUP_SIZE.
// Strides and positions count elements, and have one component for each buffer.

struct Axis {
  strides: vec3u,
  length: u32,
}

struct Piece {
  origin: vec3u,
  invocations: u32,
  // The axis that one invocation runs along by itself, and whether an earlier piece began that run.
  fold: Axis,
  resumes: u32,
  scalarBits: u32,
  // Fastest first.
  @align(16) axes: array<Axis, RANK>,
}

@group(0) @binding(0) var<uniform> piece: Piece;

// Workgroups come in rows, as one dimension holds only 65,535.
fn invocationIndex(id: vec3u, workgroups: vec3u) -> u32 {
  return id.x + id.y * workgroups.x * WORKGROUP_SIZE;
}

fn locate(item: u32) -> vec3u {
  var position = piece.origin;
  var rest = item;
  for (var axis = 0u; axis + 1u < RANK; axis++) {
    let slower = rest / piece.axes[axis].length;
    position += (rest - slower * piece.axes[axis].length) * piece.axes[axis].strides;
    rest = slower;
  }
  return position + rest * piece.axes[RANK - 1u].strides;
}
