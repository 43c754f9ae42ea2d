// WebGPU has no command that clears a texture.

@group(0) @binding(0) var planes: texture_storage_2d_array<rgba32float, write>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x < textureDimensions(planes).x) { textureStore(planes, id.xy, id.z, vec4f(0.0)); }
}
