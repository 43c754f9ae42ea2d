// Zonal diffusion, then the zonal sweep for Courant numbers up to 1.

fn zonalFlux(west: Profile, east: Profile, courant: vec4f) -> vec4f {
  return courant * crossingMean(west, east, courant > ZERO, abs(courant));
}

fn westOf(before: vec4f, here: vec4f) -> vec4f { return vec4f(before.w, here.xyz); }
fn eastOf(here: vec4f, after: vec4f) -> vec4f { return vec4f(here.yzw, after.x); }

fn sweepZonally(fieldRow: u32, flowRow: u32, x: i32) -> Swept {
  let a = fieldFrom(fieldRow, x - 4);
  let b = fieldFrom(fieldRow, x);
  let c = fieldFrom(fieldRow, x + 4);
  // The outermost of the twelve cells lack a neighbour, and are not used.
  let before = diffused(westOf(ZERO, a), a, eastOf(a, b), mixing.x);
  let here = diffused(westOf(a, b), b, eastOf(b, c), mixing.x);
  let after = diffused(westOf(b, c), c, eastOf(c, ZERO), mixing.x);

  let west1 = westOf(before, here);
  let west2 = vec4f(before.zw, here.xy);
  let west3 = vec4f(before.yzw, here.x);
  let east1 = eastOf(here, after);
  let east2 = vec4f(here.zw, after.xy);
  let east3 = vec4f(here.w, after.xyz);
  // The three overlap in all but one lane, and compilers compute each lane once.
  let westProfile = profileOf(west3, west2, west1, here, east1);
  let profile = profileOf(west2, west1, here, east1, east2);
  let eastProfile = profileOf(west1, here, east1, east2, east3);

  let westCourant = courantFrom(flowRow, x);
  let eastCourant = eastOf(westCourant, courantFrom(flowRow, x + 4));
  let gain = zonalFlux(westProfile, profile, westCourant) - zonalFlux(profile, eastProfile, eastCourant);
  return Swept(here + gain, 1.0 + (westCourant - eastCourant));
}
