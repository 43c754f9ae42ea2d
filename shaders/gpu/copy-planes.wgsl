// The least that a kernel can do with a texel, which benchmarks compare others with.

@group(0) @binding(0) var source: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(1) var copy: texture_storage_2d_array<rgba32float, write>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  var layer = 0u;
  loop {
    textureStore(copy, id.xy, layer, textureLoad(source, id.xy, layer));
    layer++;
    if (layer >= textureNumLayers(source)) { break; }
  }
}
