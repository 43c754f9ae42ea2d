// Boundary-layer turbulence mixes wind, dry static energy and humidity, implicitly and conserving each.
// The diffusivity is κ w z (1 - z/h)², up to the height h at which the bulk Richardson number turns critical
// (Troen and Mahrt 1986).

const CRITICAL_RICHARDSON = 0.5;
// Keeps the Richardson number finite without shear, in m²/s².
const LEAST_SHEAR_SQUARED = 4.0;

// Turns temperature into dry static energy over cp.
fn lifted(height: f32) -> Air {
  return Air(0.0, 0.0, GRAVITY / CP_DRY * height, 0.0);
}

fn boundaryLayerDepth(heights: ptr<function, array<f32, NZ>>) -> f32 {
  let lowest = virtualTemperature(column[LOWEST] + lifted(heights[LOWEST]));
  var richardsonBelow = 0.0;
  for (var k = LOWEST - 1; k > 0; k--) {
    let shearSquared = dot(column[k].xy, column[k].xy) + LEAST_SHEAR_SQUARED;
    let warmer = virtualTemperature(column[k] + lifted(heights[k])) - lowest;
    let richardson = GRAVITY * heights[k] * warmer / (lowest * shearSquared);
    if (richardson > CRITICAL_RICHARDSON) {
      return mix(heights[k + 1], heights[k], (CRITICAL_RICHARDSON - richardsonBelow) / (richardson - richardsonBelow));
    }
    richardsonBelow = richardson;
  }
  return heights[0];
}

// Of the eddies that shear and a warm surface drive, in m/s.
fn turbulentVelocity(depth: f32) -> f32 {
  let layer = surfaceLayer(column[LOWEST], ground);
  let friction = layer.speed * sqrt(dot(layer.shares, layer.stability * layer.neutralDrag));
  let contrast = layer.groundTemperature - layer.airTemperature;
  let heatFlux = layer.speed * dot(layer.shares, layer.stability * layer.neutralTransfer * contrast);
  let convectiveCubed = GRAVITY / layer.airTemperature * max(heatFlux, 0.0) * depth;
  return pow(friction * friction * friction + 0.28 * convectiveCubed, 1.0 / 3.0);
}

fn mixing() {
  var heights = levelHeights();
  let depth = boundaryLayerDepth(&heights);
  let velocity = turbulentVelocity(depth);

  // Eliminate upwards. Afterwards the new value at k is `known[k]` plus `fromAbove[k]` times the new value above.
  var known: array<Air, NZ>;
  var fromAbove: array<f32, NZ>;
  var throughBottom = 0.0;
  var top = LOWEST;
  loop {
    let above = max(top - 1, 0);
    let z = 0.5 * (heights[top] + heights[above]);
    let inside = top > 0 && z < depth;
    let distance = max(heights[above] - heights[top], 1.0);
    let diffusivity = VON_KARMAN * velocity * z * (1.0 - z / depth) * (1.0 - z / depth);
    let density = (pressureAt(top) - pressureAt(above)) / (GRAVITY * distance);
    // The mass that changes places with the layer above during the step, in kg/m².
    let throughTop = select(0.0, clock.stepSeconds * density * diffusivity / distance, inside);

    let below = min(top + 1, LOWEST);
    let total = massAt(top) + throughTop + throughBottom * (1.0 - fromAbove[below]);
    known[top] = (massAt(top) * (column[top] + lifted(heights[top])) + throughBottom * known[below]) / total;
    fromAbove[top] = throughTop / total;
    throughBottom = throughTop;
    if (!inside) { break; }
    top--;
  }

  var mixed = Air(0.0);
  for (var k = top; k < NZ; k++) {
    mixed = known[k] + fromAbove[k] * mixed;
    column[k] = mixed - lifted(heights[k]);
  }
}
