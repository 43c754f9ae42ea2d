// From the state's tensor to the planes that steps work on.

@group(0) @binding(0) var<storage> state: array<vec4f>;
@group(0) @binding(1) var q: texture_storage_2d_array<rgba32float, write>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let size = textureDimensions(q);
  if (all(id.xy < size)) { textureStore(q, id.xy, id.z, state[(id.z * size.y + id.y) * size.x + id.x]); }
}
