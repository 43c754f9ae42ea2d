// The hydrostatic primitive equations in sigma coordinates, in one sweep up each column.
//
//   du/dt    =  (f + ζ) v - ∂x(Φ + K) - R Tv ∂x ln ps - σ' ∂σ u        (Sadourny 1975, conserving energy)
//   dv/dt    = -(f + ζ) u - ∂y(Φ + K) - R Tv ∂y ln ps - σ' ∂σ v
//   dT/dt    = -v·∇T - σ' ∂σ T + κ Tv ω / p                             (Simmons and Burridge 1981)
//   dps/dt   = -∫ ∇·(ps v) dσ
//   d(ps q)/dt = -∇·(ps v q) - ∂σ(ps σ' q)
//
// Gradients at the east and north faces need Φ, K and σ' in those neighbours too. They are worked out again
// in registers, as a vec3f of (here, east, north), which is cheaper than a pass through memory.

@group(0) @binding(1) var tendency: texture_storage_2d_array<rgba32float, write>;
@group(0) @binding(2) var modeTendency: texture_storage_2d_array<rgba32float, write>;

// The share of third-order upwind damping in the advection of wind and heat (Skamarock and Gassmann 2011).
const UPWIND_SHARE = 0.25;
// Up to this Courant number, moisture is advected by the limited scheme alone.
const UPWIND_COURANT = 0.6;

// A value in each column whose east or north face the stencil uses.
struct Around {
  centre: vec4f,
  east: vec4f,
  west: vec4f,
  north: vec4f,
  south: vec4f,
  northWest: vec4f,
  southEast: vec4f,
}

// Cosines of latitude.
struct Metric {
  // Of (here, east, north).
  centres: vec3f,
  // Of the north faces of (this row, the row south, the row north).
  faces: vec3f,
}

// Surface pressure times the relative length of the face, at U and V. A wind times this is a mass flux.
fn faceWeights(east: i32, north: i32) -> vec4f {
  let beyond = vec2f(surfaceAt(east + 1, north)[PRESSURE], surfaceAt(east, north + 1)[PRESSURE]);
  return vec4f(0.5 * (surfaceAt(east, north)[PRESSURE] + beyond) * vec2f(1.0, cosNorthFace(north)), 0.0, 0.0);
}

fn massFluxes(wind: Around, weight: Around) -> Around {
  return Around(
    wind.centre * weight.centre, wind.east * weight.east, wind.west * weight.west, wind.north * weight.north,
    wind.south * weight.south, wind.northWest * weight.northWest, wind.southEast * weight.southEast,
  );
}

// Pa/s, in (here, east, north).
fn divergences(flux: Around, metric: Metric) -> vec3f {
  let outflow = vec3f(
    flux.centre[U] - flux.west[U] + flux.centre[V] - flux.south[V],
    flux.east[U] - flux.centre[U] + flux.east[V] - flux.southEast[V],
    flux.north[U] - flux.northWest[U] + flux.north[V] - flux.centre[V],
  );
  return outflow * (1.0 / (mesh.dy * metric.centres));
}

// m²/s², in (here, east, north).
fn kineticEnergies(wind: Around, metric: Metric) -> vec3f {
  let east = vec3f(wind.centre[U], wind.east[U], wind.north[U]);
  let west = vec3f(wind.west[U], wind.centre[U], wind.northWest[U]);
  let north = vec3f(wind.centre[V], wind.east[V], wind.north[V]);
  let south = vec3f(wind.south[V], wind.southEast[V], wind.centre[V]);
  let meridional = (north * north * metric.faces.xxz + south * south * metric.faces.yyx) * (1.0 / metric.centres);
  return 0.25 * (east * east + west * west + meridional);
}

// The three corners of this cell that touch its U or its V: (north-east, south-east, north-west).
struct Corners {
  coriolis: vec3f,
  inverseLength: vec3f,
  inversePressure: vec3f,
  cosSouth: vec3f,
  cosNorth: vec3f,
}

fn cornerPressure(east: i32, north: i32) -> f32 {
  let southern = surfaceAt(east, north)[PRESSURE] + surfaceAt(east + 1, north)[PRESSURE];
  return 0.25 * (southern + surfaceAt(east, north + 1)[PRESSURE] + surfaceAt(east + 1, north + 1)[PRESSURE]);
}

fn corners(metric: Metric) -> Corners {
  return Corners(
    vec2f(coriolisAtNorthFace(0), coriolisAtNorthFace(-1)).xyx,
    // A corner on a pole has no length, but no mass flows past it either.
    1.0 / (mesh.dy * select(metric.faces.xyx, vec3f(1.0), metric.faces.xyx == vec3f(0.0))),
    1.0 / vec3f(cornerPressure(0, 0), cornerPressure(0, -1), cornerPressure(-1, 0)),
    vec2f(cosLatitude(0), cosLatitude(-1)).xyx,
    vec2f(cosLatitude(1), cosLatitude(0)).xyx,
  );
}

// (f + ζ) times the wind turned to the right, in m/s².
fn vortexForce(wind: Around, flux: Around, corner: Corners, metric: Metric) -> vec2f {
  let circulation = vec3f(wind.east[V], wind.southEast[V], wind.centre[V])
    - vec3f(wind.centre[V], wind.south[V], wind.west[V])
    - vec3f(wind.north[U], wind.centre[U], wind.northWest[U]) * corner.cosNorth
    + vec3f(wind.centre[U], wind.south[U], wind.west[U]) * corner.cosSouth;
  let potentialVorticity = (corner.coriolis + circulation * corner.inverseLength) * corner.inversePressure;
  let northward = vec2f(flux.centre[V] + flux.east[V], flux.south[V] + flux.southEast[V]);
  let eastward = vec2f(flux.centre[U] + flux.north[U], flux.west[U] + flux.northWest[U]);
  return 0.25 * vec2f(dot(potentialVorticity.xy, northward) * (1.0 / metric.centres.x), -dot(potentialVorticity.xz, eastward));
}

fn riseToFaces(values: vec3f) -> vec2f {
  return values.yz - values.x;
}

fn meanAtFaces(values: vec3f) -> vec2f {
  return 0.5 * (values.yz + values.x);
}

// Turns second-order advection along a line into fourth-order, with a little upwind damping. Per unit spacing.
fn advectionCorrection(curvature: Curvatures, wind: vec4f) -> Air {
  let damping = UPWIND_SHARE / 12.0 * sign(stage.seconds) * abs(wind) * fourthDifference(curvature);
  return (1.0 / 6.0) * wind * thirdDifference(curvature) - damping;
}

// What a flux carries through the face between `behind` and `ahead`: third-order upwind, limited so that it
// makes no new extreme (Koren 1993). Each component is one face. In a hurricane's eyewall, upwinding would be
// unstable long before the rest of the step, so it gives way to the centred value as the Courant number grows.
fn limitedTransport(flux: vec4f, courant: vec4f, farBehind: vec4f, behind: vec4f, ahead: vec4f, farAhead: vec4f) -> vec4f {
  let forwards = flux * stage.seconds >= vec4f(0.0);
  let upwind = select(ahead, behind, forwards);
  let across = select(behind, ahead, forwards) - upwind;
  let before = upwind - select(farAhead, farBehind, forwards);
  let rise = min(min(abs(across), abs(before)), (1.0 / 6.0) * (2.0 * abs(across) + abs(before)));
  let limited = select(vec4f(0.0), sign(across) * rise, across * before > vec4f(0.0));
  let centredShare = 1.0 - UPWIND_COURANT / max(abs(courant), vec4f(UPWIND_COURANT));
  return flux * (upwind + limited + centredShare * (0.5 * across - limited));
}

// Out through the east and north faces, and in through the west and south ones.
fn moistureOutflow(outward: vec4f, zonal: Line, meridional: Line) -> f32 {
  let behind = vec2f(zonal.behind[Q], meridional.behind[Q]);
  let centre = vec2f(zonal.centre[Q]);
  let ahead = vec2f(zonal.ahead[Q], meridional.ahead[Q]);
  let winds = vec4f(zonal.centre.xy, zonal.behind[U], meridional.behind[V]);
  let carried = limitedTransport(
    outward, winds * (stage.stepSeconds / mesh.dy),
    vec4f(behind, zonal.farBehind[Q], meridional.farBehind[Q]), vec4f(centre, behind), vec4f(ahead, centre),
    vec4f(zonal.farAhead[Q], meridional.farAhead[Q], ahead),
  );
  return (carried.x - carried.z) + (carried.y - carried.w);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id) || !isPredicted()) { return; }

  let metric = Metric(vec2f(cosLatitude(0), cosLatitude(1)).xxy, vec3f(cosNorthFace(0), cosNorthFace(-1), cosNorthFace(1)));
  let corner = corners(metric);
  let perMetre = 1.0 / (mesh.dy * vec2f(metric.centres.x, 1.0));
  let weight = Around(
    faceWeights(0, 0), faceWeights(1, 0), faceWeights(-1, 0), faceWeights(0, 1),
    faceWeights(0, -1), faceWeights(-1, 1), faceWeights(1, -1),
  );
  let foot = Around(
    surfaceAt(0, 0), surfaceAt(1, 0), surfaceAt(-1, 0), surfaceAt(0, 1),
    surfaceAt(0, -1), surfaceAt(-1, 1), surfaceAt(1, -1),
  );
  let pressure = vec3f(foot.centre[PRESSURE], foot.east[PRESSURE], foot.north[PRESSURE]);
  // Eastwards and northwards across the (east, north, west, south) faces.
  let logPressureRise = vec4f(
    logRatio(pressure.y, pressure.x), logRatio(pressure.z, pressure.x),
    logRatio(pressure.x, foot.west[PRESSURE]), logRatio(pressure.x, foot.south[PRESSURE]),
  );
  let zonalTerrain = terrainCurvatures(1, 0);
  let meridionalTerrain = terrainCurvatures(0, 1);
  let columnDivergence = divergences(massFluxes(foot, weight), metric);
  let perPascal = 1.0 / vec3f(meanAtFaces(pressure), pressure.x);
  let moves = select(Air(1.0), Air(1.0, 0.0, 1.0, 1.0), facesThePole());

  // Carried up from the bottom of each layer. Only the rise of Φ is needed, which keeps its rounding small.
  var geopotentialRise = riseToFaces(vec3f(foot.centre[GROUND], foot.east[GROUND], foot.north[GROUND]));
  var divergenceAbove = columnDivergence;
  var throughBottom = Air(0.0);
  var centre = airAt(0, 0, LOWEST);
  var below = centre;
  var above = airAt(0, 0, LOWEST - 1);
  var modeTendencies = mat3x4f();

  var k = LOWEST;
  loop {
    let level = levelAt(k);
    let perThickness = 1.0 / level.thickness;
    let farAbove = airAt(0, 0, max(k - 2, 0));
    let zonal = lineThrough(centre, 1, 0, k);
    let meridional = lineThrough(centre, 0, 1, k);
    let near = Around(centre, zonal.ahead, zonal.behind, meridional.ahead, meridional.behind, airAt(-1, 1, k), airAt(1, -1, k));
    let flux = massFluxes(near, weight);
    let faceFlux = vec4f(flux.centre[U], flux.centre[V], flux.west[U], flux.south[V]);
    let divergence = divergences(flux, metric);
    divergenceAbove -= divergence * level.thickness;

    // Wind.
    let tv = vec3f(virtualTemperature(centre), virtualTemperature(near.east), virtualTemperature(near.north));
    let energyRise = geopotentialRise + R_DRY * level.logDepth * riseToFaces(tv) + riseToFaces(kineticEnergies(near, metric));
    let pressureForce = -(energyRise + R_DRY * meanAtFaces(tv) * logPressureRise.xy) * perMetre;
    let acceleration = vortexForce(near, flux, corner, metric) + pressureForce;
    geopotentialRise += R_DRY * level.logThickness * riseToFaces(tv);

    // Heat and moisture.
    let advecting = 0.5 * faceFlux * perMetre.x * perPascal.z;
    let compression = level.logThickness * perThickness * divergenceAbove.x + level.logDepth * divergence.x;
    let omegaOverPressure = dot(advecting, logPressureRise) - compression * perPascal.z;
    let temperatureRise = vec4f(near.east[T], near.north[T], centre[T], centre[T]) - vec4f(centre[T], centre[T], near.west[T], near.south[T]);
    let heating = KAPPA * tv.x * omegaOverPressure - dot(advecting, temperatureRise);
    let moistening = -moistureOutflow(faceFlux, zonal, meridional) * perMetre.x;

    // Vertical advection. `descent` is ps σ' at the top of the layer.
    let descent = select(level.sigmaTop * columnDivergence - divergenceAbove, vec3f(0.0), k == 0);
    let halfRise = 0.5 * vec3f(meanAtFaces(descent), descent.x) * perPascal * (centre - above).xyz;
    let verticalCourant = descent.x * perPascal.z * stage.stepSeconds * perThickness;
    let moistureDown = limitedTransport(vec4f(descent.x), vec4f(verticalCourant), farAbove, above, centre, below)[Q];
    let verticalAdvection = (Air(-halfRise, moistureDown) - throughBottom) * perThickness;
    throughBottom = Air(halfRise, moistureDown);

    // The wind where U, V and T lie. Moisture has its own limited scheme.
    let eastward = vec4f(centre[U], 0.25 * (centre[U] + near.west[U] + near.north[U] + near.northWest[U]), 0.5 * (centre[U] + near.west[U]), 0.0);
    let northward = vec4f(0.25 * (centre[V] + near.south[V] + near.east[V] + near.southEast[V]), centre[V], 0.5 * (centre[V] + near.south[V]), 0.0);
    let correction = advectionCorrection(curvatures(zonal, zonalTerrain, level), eastward) * perMetre.x
      + advectionCorrection(meridionalCurvatures(meridional, meridionalTerrain, level), northward) * perMetre.y;

    let total = (Air(acceleration, heating, moistening) + verticalAdvection + correction) * moves;
    textureStore(tendency, texelHere(k), stripHere(), total);
    modeTendencies += mat3x4f(level.heightFromTemperature * total[T], level.modeFromWind * total[U], level.modeFromWind * total[V]);
    below = centre;
    centre = above;
    above = farAbove;
    k--;
    if (k < 0) { break; }
  }

  textureStore(modeTendency, cell(0, 0), EASTWARD, modeTendencies[EASTWARD]);
  textureStore(modeTendency, cell(0, 0), NORTHWARD, modeTendencies[NORTHWARD]);
  textureStore(modeTendency, cell(0, 0), HEIGHT, modeTendencies[HEIGHT]);
  textureStore(modeTendency, cell(0, 0), SURFACE_TENDENCY, vec4f(meanAtFaces(pressure), pressure.x, -columnDivergence.x));
}
