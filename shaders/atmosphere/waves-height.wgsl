// The backward half of a substep of the fast modes.

@group(0) @binding(0) var forcing: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(1) var wind: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(2) var height: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(3) var nextHeight: texture_storage_2d_array<rgba32float, write>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id) || !isPredicted()) { return; }

  var changes = heightChanges(forcing, wind);
  for (var c = 0; c < SPAN; c++) {
    let present = textureLoad(height, cell(0, 0), HEIGHT) + changes[c];
    textureStore(nextHeight, cell(0, 0), HEIGHT, present);
    textureStore(nextHeight, cell(0, 0), LEADING_HEIGHT, present + stage.heightLead * changes[c]);
    here.i++;
  }
}
