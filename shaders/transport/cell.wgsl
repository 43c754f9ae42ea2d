// For kernels with one invocation a cell.

struct Cell {
  // Where the cell's plane starts in each buffer.
  plane: vec3u,
  x: i32,
  y: i32,
}

fn cellOf(invocation: u32) -> Cell {
  let within = invocation % CELLS;
  return Cell(locate(invocation / CELLS), i32(within % NX), i32(within / NX));
}
