// What the waves of one l add to one shell of an isotropic spectrum. By Parseval's theorem the sum of all is a mean
// over the domain.

struct Shells {
  // 1 if the first member is the second of its texel.
  skipped: u32,
  // 0 to 3: the variance of q1, q2, psi1 or psi2.
  quantity: u32,
  count: u32,
  // In rad/m. Shell n is centred on n + 1 widths.
  width: f32,
}

const ENERGY = 4u;
const ENSTROPHY = 5u;

@group(0) @binding(1) var<uniform> shells: Shells;
// The FFT of q.
@group(0) @binding(2) var source: texture_storage_2d_array<rgba32float, read>;
// On (member, l, shell).
@group(0) @binding(3) var<storage, read_write> result: array<f32>;

fn ofMember(a: Pair, slot: u32) -> vec2f {
  return select(a.xy, a.zw, slot % 2u == 1u);
}

fn powers(wave: Layers, slot: u32) -> vec2f {
  let upper = ofMember(wave.upper, slot);
  let lower = ofMember(wave.lower, slot);
  return vec2f(dot(upper, upper), dot(lower, lower));
}

fn share(wave: vec2u, slot: u32) -> f32 {
  let kSquared = wavenumberSquared(wave);
  let value = textureLoad(source, wave.yx, slot / 2u);
  let mirror = conjugate(textureLoad(source, mirrored(wave, flow.size).yx, slot / 2u));
  let q = unpacked(value / cellCount(), mirror / cellCount());
  let psi = streamfunction(q, kSquared);
  let rise = ofMember(psi.upper - psi.lower, slot);
  let potential = flow.depthShare.x * flow.coupling.x * dot(rise, rise);
  switch (shells.quantity) {
    case ENERGY: { return 0.5 * (kSquared * dot(flow.depthShare, powers(psi, slot)) + potential); }
    case ENSTROPHY: { return 0.5 * dot(flow.depthShare, powers(q, slot)); }
    default: { return vec4f(powers(q, slot), powers(psi, slot))[shells.quantity]; }
  }
}

// The first shell reaches in to the centre, without the mean, and the last out to the corners.
fn firstColumn(shell: u32, row: u32) -> u32 {
  let columns = flow.size.x / 2u + 1u;
  if (shell == 0u) { return u32(row == 0u); }
  if (shell == shells.count) { return columns; }
  let radius = (f32(shell) + 0.5) * shells.width;
  let k = sqrt(max(radius * radius - wavenumberSquared(vec2u(0u, row)), 0.0));
  return min(u32(ceil(k / flow.unitWavenumber.x)), columns);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= shells.count || id.y >= flow.size.y) { return; }

  var sum = 0.0;
  let end = firstColumn(id.x + 1u, id.y);
  for (var wave = vec2u(firstColumn(id.x, id.y), id.y); wave.x < end; wave.x++) {
    // Fields are real, so a wave of negative k is as strong as its mirror image.
    let copies = select(1.0, 2.0, wave.x > 0u && 2u * wave.x < flow.size.x);
    sum += copies * share(wave, id.z + shells.skipped);
  }
  result[(id.z * flow.size.y + id.y) * shells.count + id.x] = sum / shells.width;
}
