// The forward half of a substep of the fast modes.

@group(0) @binding(0) var forcing: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(1) var wind: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(2) var height: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(3) var nextWind: texture_storage_2d_array<rgba32float, write>;

fn accelerate(component: i32, heightGradient: vec4f) {
  let change = stage.substepSeconds * (textureLoad(forcing, cell(0, 0), component) - heightGradient);
  textureStore(nextWind, cell(0, 0), windLayer(component), textureLoad(wind, cell(0, 0), windLayer(component)) + change);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id) || !isPredicted()) { return; }

  var gradients = heightGradients(height, LEADING_HEIGHT);
  for (var c = 0; c < SPAN; c++) {
    accelerate(EASTWARD, gradients[c][0]);
    accelerate(NORTHWARD, gradients[c][1]);
    here.i++;
  }
}
