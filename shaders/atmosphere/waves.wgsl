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
fn heightGradients(heights: ModeLayers, layer: i32) -> mat2x4f {
  var rises = mat2x4f();
  let polar = polarFilter();
  var east = -polar.reach;
  var western = textureLoad(heights, cell(east, 0), layer);
  loop {
    let weight = filterWeights(polar, east);
    let eastern = textureLoad(heights, cell(east + 1, 0), layer);
    rises += mat2x4f(weight.x * (eastern - western), weight.y * (textureLoad(heights, cell(east, 1), layer) - western));
    western = eastern;
    east++;
    if (east > polar.reach) { break; }
  }
  return mat2x4f(rises[0] * (1.0 / (mesh.dy * cosLatitude(0))), rises[1] * (1.0 / mesh.dy));
}

// In one substep, after the polar filter.
fn heightChange(forcing: vec4f, winds: ModeLayers) -> vec4f {
  let northFace = cosNorthFace(0);
  let southFace = cosNorthFace(-1);
  var outflow = vec4f(0.0);
  let polar = polarFilter();
  var east = -polar.reach;
  var fromWest = textureLoad(winds, cell(east - 1, 0), windLayer(EASTWARD));
  loop {
    let toEast = textureLoad(winds, cell(east, 0), windLayer(EASTWARD));
    let toNorth = northFace * textureLoad(winds, cell(east, 0), windLayer(NORTHWARD));
    let fromSouth = southFace * textureLoad(winds, cell(east, -1), windLayer(NORTHWARD));
    outflow += filterWeights(polar, east).x * (toEast - fromWest + toNorth - fromSouth);
    fromWest = toEast;
    east++;
    if (east > polar.reach) { break; }
  }
  return stage.substepSeconds * (forcing - mesh.modeSpeedSquared * outflow * (1.0 / (mesh.dy * cosLatitude(0))));
}
