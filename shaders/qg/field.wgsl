// One layer of q or psi, as a tensor on (member, y, x).

struct Choice {
  // 1 if the first member is the second of its texel.
  skipped: u32,
  // 0 for the upper layer, 1 for the lower.
  depth: u32,
}

@group(0) @binding(1) var<uniform> choice: Choice;
@group(0) @binding(2) var source: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(3) var<storage, read_write> result: array<f32>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (any(id.xy >= flow.size)) { return; }
  let slot = id.z + choice.skipped;
  let value = textureLoad(source, id.yx, slot / 2u)[slot % 2u * 2u + choice.depth];
  result[(id.z * flow.size.y + id.y) * flow.size.x + id.x] = value;
}
