// Four cells of a row one by one, for rows of any length. `start` is the row's first element.
// Needs the inputs field, zonalCourant, meridionalVolume.

@group(0) @binding(3) var<storage, read_write> result: array<f32>;

const LANES = vec4i(0, 1, 2, 3);

fn elements(start: u32, x: vec4i) -> vec4u {
  return start + vec4u(column(x.x), column(x.y), column(x.z), column(x.w));
}

fn fieldAt(start: u32, x: vec4i) -> vec4f {
  let at = elements(start, x);
  return vec4f(fieldElement(at.x), fieldElement(at.y), fieldElement(at.z), fieldElement(at.w));
}

fn fieldFrom(start: u32, x: i32) -> vec4f { return fieldAt(start, x + LANES); }

fn courantFrom(start: u32, x: i32) -> vec4f {
  let at = elements(start, x + LANES);
  return vec4f(
    zonalCourantElement(at.x), zonalCourantElement(at.y),
    zonalCourantElement(at.z), zonalCourantElement(at.w),
  );
}

fn volumeFrom(start: u32, x: i32) -> vec4f {
  let at = elements(start, x + LANES);
  return vec4f(
    meridionalVolumeElement(at.x), meridionalVolumeElement(at.y),
    meridionalVolumeElement(at.z), meridionalVolumeElement(at.w),
  );
}

fn storeFrom(start: u32, x: i32, values: vec4f) {
  for (var lane = 0; lane < min(4, i32(NX) - x); lane++) { result[start + u32(x + lane)] = values[lane]; }
}
