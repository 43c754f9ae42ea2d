// Linear drag in the boundary layer (Held and Suarez 1994).

const DRAG_SECONDS = 86400.0;
const DRAG_TOP_SIGMA = 0.7;

fn drag() {
  for (var k = 0; k < NZ; k++) {
    let depth = max(0.0, (mesh.levels[k].sigma - DRAG_TOP_SIGMA) / (1.0 - DRAG_TOP_SIGMA));
    let kept = 1.0 / (1.0 + depth * clock.stepSeconds / DRAG_SECONDS);
    column[k] *= Air(kept, kept, 1.0, 1.0);
  }
}
