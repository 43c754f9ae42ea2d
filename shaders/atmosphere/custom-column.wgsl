// The column as users' processes see it. Its members are public, and docs/extending.md lists them.

struct CustomColumn {
  u: array<f32, NZ>,
  v: array<f32, NZ>,
  t: array<f32, NZ>,
  q: array<f32, NZ>,
  rain: f32,
  pressure: array<f32, NZ>,
  mass: array<f32, NZ>,
  height: array<f32, NZ>,
  surfacePressure: f32,
  latitude: f32,
  longitude: f32,
  landShare: f32,
  sunlight: f32,
  stepSeconds: f32,
}

var<private> air: CustomColumn;

fn openCustomColumn() {
  for (var k = 0; k < NZ; k++) {
    air.u[k] = column[k][U];
    air.v[k] = column[k][V];
    air.t[k] = column[k][T];
    air.q[k] = column[k][Q];
    air.pressure[k] = pressureAt(k);
    air.mass[k] = massAt(k);
  }
  air.rain = 0.0;
  air.height = levelHeights();
  air.surfacePressure = surfacePressure;
  air.latitude = degrees(atan2(sinLatitude(), cosLatitude(0)));
  air.longitude = degrees(atan2(columnAngles(here.i).y, columnAngles(here.i).x));
  air.landShare = ground.solidShare;
  air.sunlight = max(dot(clock.sun, upwards()), 0.0);
  air.stepSeconds = clock.stepSeconds;
}

fn closeCustomColumn() {
  for (var k = 0; k < NZ; k++) {
    column[k] = Air(air.u[k], air.v[k], air.t[k], air.q[k]);
  }
  rain += air.rain;
}
