// The zonal sweep for any Courant number (Lin and Rood 1996). A cell receives what lies between the departure points
// of its faces: whole cells, and a part of one at each end. Long sums that would cancel are never formed.

// What crosses the west faces of the cells `x` at Courant numbers below 1.
fn partialFlux(fieldRow: u32, x: vec4i, courant: vec4f) -> vec4f {
  let eastward = courant > ZERO;
  let donor = x - vec4i(eastward);
  let profile = profileOf(
    fieldAt(fieldRow, donor - 2),
    fieldAt(fieldRow, donor - 1),
    fieldAt(fieldRow, donor),
    fieldAt(fieldRow, donor + 1),
    fieldAt(fieldRow, donor + 2),
  );
  return courant * crossingMean(profile, profile, eastward, abs(courant));
}

fn sweepZonally(fieldRow: u32, flowRow: u32, x: i32) -> Swept {
  let westCourant = courantFrom(flowRow, x);
  let eastCourant = vec4f(westCourant.yzw, courantFrom(flowRow, x + 4).x);
  let westFace = x + LANES - vec4i(westCourant);
  let eastFace = x + LANES + 1 - vec4i(eastCourant);
  let westFlux = partialFlux(fieldRow, westFace, westCourant - trunc(westCourant));
  let eastFlux = vec4f(westFlux.yzw, partialFlux(fieldRow, eastFace, eastCourant - trunc(eastCourant)).w);

  var whole = ZERO;
  for (var cell = westFace; any(cell < eastFace); cell += vec4i(1)) {
    whole += select(ZERO, fieldAt(fieldRow, cell), cell < eastFace);
  }
  return Swept(whole + (westFlux - eastFlux), 1.0 + (westCourant - eastCourant));
}
