// The backward half of the fast modes' last substep. It stores how far back the start of the step now lies.

@group(0) @binding(0) var forcing: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(1) var wind: texture_storage_2d_array<rgba32float, read>;
// Four storage textures are all that a device must allow, so what is read least is bound for sampling.
@group(0) @binding(2) var height: texture_2d_array<f32>;
@group(0) @binding(3) var departure: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(4) var nextDeparture: texture_storage_2d_array<rgba32float, write>;

fn arrive(quantity: i32, value: vec4f) {
  textureStore(nextDeparture, cell(0, 0), quantity, textureLoad(departure, cell(0, 0), quantity) - value);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id) || !isPredicted()) { return; }

  var changes = heightChanges(forcing, wind);
  for (var c = 0; c < SPAN; c++) {
    arrive(HEIGHT, textureLoad(height, cell(0, 0), HEIGHT, 0) + changes[c]);
    arrive(EASTWARD, textureLoad(wind, cell(0, 0), windLayer(EASTWARD)));
    arrive(NORTHWARD, textureLoad(wind, cell(0, 0), windLayer(NORTHWARD)));
    here.i++;
  }
}
