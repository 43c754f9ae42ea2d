// What the kernels of the two-layer model share. A texel holds the upper and the lower layer of two members, so an
// FFT takes a member as upper + i lower. A row of texels runs from south to north: cell (x, y) is at texel (y, x).

struct Flow {
  size: vec2u,
  // Of the longest waves, in rad/m.
  unitWavenumber: vec2f,
  // In 1/m.
  perSpacing: vec2f,
  // f0² / (g' H) of each layer, in 1/m².
  coupling: vec2f,
  // Of the total depth.
  depthShare: vec2f,
  // In m/s.
  meanFlow: vec2f,
  // Of the mean potential vorticity, in 1/(m s).
  meanGradient: vec2f,
  // In 1/s.
  drag: f32,
  // In m²/s, or m⁴/s if biharmonic.
  viscosity: f32,
}

@group(0) @binding(0) var<uniform> flow: Flow;

fn cellCount() -> f32 {
  return f32(flow.size.x * flow.size.y);
}

// Across the domain. Indices beyond the middle stand for negative ones.
fn periods(wave: vec2u) -> vec2i {
  return vec2i(wave) - select(vec2i(0), vec2i(flow.size), 2u * wave > flow.size);
}

fn wavenumberSquared(wave: vec2u) -> f32 {
  let k = vec2f(periods(wave)) * flow.unitWavenumber;
  return dot(k, k);
}

// A wave's complex amplitude in each layer, for two members.
struct Layers {
  upper: Pair,
  lower: Pair,
}

fn unpacked(value: Pair, mirror: Pair) -> Layers {
  return Layers(0.5 * (value + mirror), 0.5 * timesI(mirror - value));
}

fn packed(wave: Layers) -> Pair {
  return wave.upper + timesI(wave.lower);
}

fn fromModes(depthMean: Pair, upperLessLower: Pair) -> Layers {
  return Layers(depthMean + flow.depthShare.y * upperLessLower, depthMean - flow.depthShare.x * upperLessLower);
}

fn potentialVorticity(psi: Layers, kSquared: f32) -> Layers {
  let rise = psi.lower - psi.upper;
  return Layers(flow.coupling.x * rise - kSquared * psi.upper, -flow.coupling.y * rise - kSquared * psi.lower);
}

// The inverse of that. The vertical modes take the coupled system apart.
fn streamfunction(q: Layers, kSquared: f32) -> Layers {
  let divisors = kSquared + vec2f(0.0, flow.coupling.x + flow.coupling.y);
  let response = select(-1.0 / divisors, vec2f(0.0), kSquared == 0.0);
  let depthMean = flow.depthShare.x * q.upper + flow.depthShare.y * q.lower;
  return fromModes(response.x * depthMean, response.y * (q.upper - q.lower));
}
