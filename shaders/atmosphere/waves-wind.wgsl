// The forward half of a substep of the fast modes:  d(ps v)/dt = forcing - ∇(ps h).

@group(0) @binding(3) var nextWind: texture_storage_2d_array<rgba32float, write>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id) || !isPredicted()) { return; }

  var eastwardRise = vec4f(0.0);
  var northwardRise = vec4f(0.0);
  let polar = polarFilter();
  var western = heightAt(LEADING, -polar.reach, 0);
  var east = -polar.reach;
  loop {
    let weight = filterWeights(polar, east);
    let eastern = heightAt(LEADING, east + 1, 0);
    eastwardRise += weight.x * (eastern - western);
    northwardRise += weight.y * (heightAt(LEADING, east, 1) - western);
    western = eastern;
    east++;
    if (east > polar.reach) { break; }
  }
  accelerate(EASTWARD, eastwardRise / (mesh.dy * cosLatitude(0)));
  accelerate(NORTHWARD, northwardRise / mesh.dy);
}

fn accelerate(component: i32, heightGradient: vec4f) {
  let change = stage.substepSeconds * (modeForcing(component) - heightGradient);
  textureStore(nextWind, cell(0, 0), component, windAt(component, 0, 0) + change);
}
