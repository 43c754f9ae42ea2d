// The state that a kernel writes: each level of the column, and then its surface.

@group(0) @binding(1) var nextState: texture_storage_2d_array<rgba32float, write>;

var<private> meanWind: vec2f;

fn storeAir(k: i32, air: Air) {
  textureStore(nextState, texelHere(k), stripHere(), air);
  meanWind += mesh.levels[k].thickness * air.xy;
}

fn storeSurface(pressure: f32, ground: f32) {
  textureStore(nextState, texelHere(SURFACE), stripHere(), Surface(meanWind, pressure, ground));
}
