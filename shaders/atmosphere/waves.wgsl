// The fast modes are linear shallow-water waves, which are substepped forward and backward:
//
//   d(ps v)/dt = forcing - ∇(ps h)
//   d(ps h)/dt = forcing - c² ∇·(ps v)

alias ModeLayers = texture_storage_2d_array<rgba32float, read>;

// Winds that are stored alone start at layer 0.
fn windLayer(component: i32) -> i32 {
  return component - EASTWARD;
}

// Eastwards and northwards, after the polar filter.
fn heightGradients(heights: ModeLayers, layer: i32) -> array<mat2x4f, SPAN> {
  var rises = array<mat2x4f, SPAN>();
  let polar = polarFilter();
  var east = -polar.reach;
  var western = textureLoad(heights, cell(east, 0), layer);
  loop {
    let eastern = textureLoad(heights, cell(east + 1, 0), layer);
    let northern = textureLoad(heights, cell(east, 1), layer);
    for (var c = 0; c < SPAN; c++) {
      let weight = filterWeights(polar, east - c);
      rises[c] += mat2x4f(weight.x * (eastern - western), weight.y * (northern - western));
    }
    western = eastern;
    east++;
    if (east >= polar.reach + SPAN) { break; }
  }
  let perMetre = 1.0 / (mesh.dy * vec2f(cosLatitude(0), 1.0));
  for (var c = 0; c < SPAN; c++) {
    rises[c] = mat2x4f(rises[c][0] * perMetre.x, rises[c][1] * perMetre.y);
  }
  return rises;
}

// In one substep, after the polar filter.
fn heightChanges(forcing: ModeLayers, winds: ModeLayers) -> Span {
  let northFace = cosNorthFace(0);
  let southFace = cosNorthFace(-1);
  var outflows = Span();
  let polar = polarFilter();
  var east = -polar.reach;
  var fromWest = textureLoad(winds, cell(east - 1, 0), windLayer(EASTWARD));
  loop {
    let toEast = textureLoad(winds, cell(east, 0), windLayer(EASTWARD));
    let toNorth = northFace * textureLoad(winds, cell(east, 0), windLayer(NORTHWARD));
    let fromSouth = southFace * textureLoad(winds, cell(east, -1), windLayer(NORTHWARD));
    let outflow = toEast - fromWest + toNorth - fromSouth;
    for (var c = 0; c < SPAN; c++) { outflows[c] += filterWeights(polar, east - c).x * outflow; }
    fromWest = toEast;
    east++;
    if (east >= polar.reach + SPAN) { break; }
  }
  let fallPerOutflow = mesh.modeSpeedSquared * (1.0 / (mesh.dy * cosLatitude(0)));
  var changes = Span();
  for (var c = 0; c < SPAN; c++) {
    changes[c] = stage.substepSeconds * (textureLoad(forcing, cell(c, 0), HEIGHT) - fallPerOutflow * outflows[c]);
  }
  return changes;
}
