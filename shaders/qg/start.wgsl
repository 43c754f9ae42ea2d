// The spectrum of the initial q: given waves, random eddies that all members share, and each member's own.

struct Start {
  seed: u32,
  // Of the first texel.
  firstMember: u32,
  // Root-mean-square speeds, in m/s.
  sharedSpeed: f32,
  ownSpeed: f32,
}

@group(0) @binding(1) var<uniform> start: Start;
// Of the waves with k >= 0, on (l, k): the complex amplitudes of the upper and the lower streamfunction,
@group(0) @binding(2) var<storage> givenPsi: array<vec4f>;
// and for eddies of 1 m/s, the sizes of its barotropic and baroclinic parts.
@group(0) @binding(3) var<storage> eddySizes: array<vec2f>;
@group(0) @binding(4) var spectrum: texture_storage_2d_array<rgba32float, write>;

const PI = 3.141592653589793;

// Two complex numbers of size 1.
fn randomPhases(wave: vec2u, member: u32) -> Pair {
  let bits = scramble(vec4u(bitcast<vec2u>(periods(wave)), member, start.seed));
  let angle = PI * (vec2f(bits.xy >> vec2u(8u)) / 8388608.0 - 1.0);
  return Pair(normalize(vec2f(cos(angle.x), sin(angle.x))), normalize(vec2f(cos(angle.y), sin(angle.y))));
}

fn eddyPhases(wave: vec2u, member: u32) -> Pair {
  let own = select(start.ownSpeed, 0.0, member == 0u) * randomPhases(wave, member);
  return start.sharedSpeed * randomPhases(wave, 0u) + own;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (any(id.xy >= flow.size)) { return; }

  // A real field's wave is the conjugate of its mirror image.
  let signed = periods(id.xy);
  let isMirror = signed.x < 0 || (signed.x == 0 && signed.y < 0);
  let wave = select(id.xy, mirrored(id.xy, flow.size), isMirror);
  let index = wave.y * (flow.size.x / 2u + 1u) + wave.x;

  let first = eddyPhases(wave, start.firstMember + 2u * id.z);
  let second = eddyPhases(wave, start.firstMember + 2u * id.z + 1u);
  let eddies = fromModes(eddySizes[index].x * Pair(first.xy, second.xy), eddySizes[index].y * Pair(first.zw, second.zw));
  let psi = Layers(eddies.upper + givenPsi[index].xyxy, eddies.lower + givenPsi[index].zwzw);
  var q = potentialVorticity(psi, wavenumberSquared(wave));
  if (isMirror) { q = Layers(conjugate(q.upper), conjugate(q.lower)); }
  // Each wave goes to its mirror image's place, which makes a forward FFT the inverse one.
  textureStore(spectrum, mirrored(id.xy, flow.size).yx, id.z, packed(q));
}
