// From the planes that steps work on to the state's tensor.

@group(0) @binding(0) var<storage, read_write> state: array<vec4f>;
@group(0) @binding(1) var q: texture_storage_2d_array<rgba32float, read>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let size = textureDimensions(q);
  if (all(id.xy < size)) { state[(id.z * size.y + id.y) * size.x + id.x] = textureLoad(q, id.xy, id.z); }
}
