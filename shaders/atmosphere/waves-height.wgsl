// The backward half of a substep of the fast modes:  d(ps h)/dt = forcing - c² ∇·(ps v).

@group(0) @binding(3) var nextHeight: texture_storage_2d_array<rgba32float, write>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id) || !isPredicted()) { return; }

  let northFace = cosNorthFace(0);
  let southFace = cosNorthFace(-1);
  var outflow = vec4f(0.0);
  let polar = polarFilter();
  var fromWest = windAt(EASTWARD, -polar.reach - 1, 0);
  var east = -polar.reach;
  loop {
    let toEast = windAt(EASTWARD, east, 0);
    let meridional = northFace * windAt(NORTHWARD, east, 0) - southFace * windAt(NORTHWARD, east, -1);
    outflow += filterWeights(polar, east).x * (toEast - fromWest + meridional);
    fromWest = toEast;
    east++;
    if (east > polar.reach) { break; }
  }
  let divergence = outflow / (mesh.dy * cosLatitude(0));
  let change = stage.substepSeconds * (modeForcing(HEIGHT) - mesh.modeSpeedSquared * divergence);
  let present = heightAt(PRESENT, 0, 0) + change;
  textureStore(nextHeight, cell(0, 0), PRESENT, present);
  textureStore(nextHeight, cell(0, 0), LEADING, present + HEIGHT_LEAD * change);
}
