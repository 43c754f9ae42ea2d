// What both halves of a substep of the fast modes read.

@group(0) @binding(0) var forcing: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(1) var wind: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(2) var height: texture_storage_2d_array<rgba32float, read>;

fn modeForcing(quantity: i32) -> vec4f {
  return textureLoad(forcing, cell(0, 0), MODE_FORCING + quantity);
}

fn windAt(component: i32, east: i32, north: i32) -> vec4f {
  return textureLoad(wind, cell(east, north), component);
}

fn heightAt(time: i32, east: i32, north: i32) -> vec4f {
  return textureLoad(height, cell(east, north), time);
}
