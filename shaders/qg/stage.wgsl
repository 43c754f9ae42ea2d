// One Runge-Kutta stage. An invocation walks east through STRIP cells with its stencil in registers, so that it
// loads each value about once.

struct Stage {
  isFirst: u32,
  isLast: u32,
  // Times the tendency: what the step's result gains, and how far the next stage is from the step's start.
  gainSeconds: f32,
  reachSeconds: f32,
}

@group(0) @binding(1) var<uniform> stage: Stage;
@group(0) @binding(2) var start: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(3) var streamfunctions: texture_storage_2d_array<rgba32float, read>;
// q at this stage and the next. Between stages, as many layers again hold the step's result so far.
@group(0) @binding(4) var before: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(5) var after: texture_storage_2d_array<rgba32float, write>;

// Cells from west to east. Constant indices, and no loops, keep it in registers.
const REACH = 6;
alias Line = array<vec4f, 2 * REACH + 1>;

// Three cells from south to north.
struct Column {
  s: vec4f,
  c: vec4f,
  n: vec4f,
}

struct Patch {
  w: Column,
  c: Column,
  e: Column,
}

var<private> y: i32;
var<private> layer: u32;

// For an index at most one period outside.
fn wrapped(index: i32, period: u32) -> i32 {
  return index + select(0, i32(period), index < 0) - select(0, i32(period), index >= i32(period));
}

fn texel(x: i32, north: i32) -> vec2i {
  return vec2i(wrapped(y + north, flow.size.y), wrapped(x, flow.size.x));
}

fn qAt(x: i32, north: i32) -> vec4f {
  return textureLoad(before, texel(x, north), layer);
}

fn psiAt(x: i32, north: i32) -> vec4f {
  return textureLoad(streamfunctions, texel(x, north), layer);
}

fn qColumn(x: i32) -> Column {
  return Column(qAt(x, -1), qAt(x, 0), qAt(x, 1));
}

fn psiColumn(x: i32) -> Column {
  return Column(psiAt(x, -1), psiAt(x, 0), psiAt(x, 1));
}

// Its slope is the advection of q by the mean flow, and of the mean potential vorticity by the eddies.
fn linearFlux(x: i32) -> vec4f {
  return flow.meanFlow.xyxy * qAt(x, 0) + flow.meanGradient.xyxy * psiAt(x, 0);
}

fn shifted(a: Line, next: vec4f) -> Line {
  return Line(a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9], a[10], a[11], a[12], next);
}

// At the middle of the line, to twelfth order: within 0.7% for a wave of four cells.
fn slope(a: Line) -> vec4f {
  let near = 6.0 / 7.0 * (a[7] - a[5]) - 15.0 / 56.0 * (a[8] - a[4]) + 5.0 / 63.0 * (a[9] - a[3]);
  let far = -1.0 / 56.0 * (a[10] - a[2]) + 1.0 / 385.0 * (a[11] - a[1]) - 1.0 / 5544.0 * (a[12] - a[0]);
  return flow.perSpacing.x * (near + far);
}

// In the form that conserves energy and enstrophy (Arakawa 1966): each neighbour's q times the flow towards it.
fn jacobian(psi: Patch, q: Patch) -> vec4f {
  let outflow = q.e.c * ((psi.c.s - psi.c.n) + (psi.e.s - psi.e.n))
    + q.w.c * ((psi.c.n - psi.c.s) + (psi.w.n - psi.w.s))
    + q.c.n * ((psi.e.c - psi.w.c) + (psi.e.n - psi.w.n))
    + q.c.s * ((psi.w.c - psi.e.c) + (psi.w.s - psi.e.s))
    + q.e.n * (psi.e.c - psi.c.n)
    + q.w.n * (psi.c.n - psi.w.c)
    + q.w.s * (psi.w.c - psi.c.s)
    + q.e.s * (psi.c.s - psi.e.c);
  return outflow * (flow.perSpacing.x * flow.perSpacing.y / 12.0);
}

fn laplacian(west: vec4f, column: Column, east: vec4f) -> vec4f {
  let weights = flow.perSpacing * flow.perSpacing;
  return weights.x * (west + east - 2.0 * column.c) + weights.y * (column.s + column.n - 2.0 * column.c);
}

// The viscosity comes first, or products of the small numbers would underflow.
fn diffusion(x: i32, q: Patch) -> vec4f {
  let centre = flow.viscosity * laplacian(q.w.c, q.c, q.e.c);
  if (!BIHARMONIC) { return centre; }
  let south = flow.viscosity * laplacian(q.w.s, Column(qAt(x, -2), q.c.s, q.c.c), q.e.s);
  let north = flow.viscosity * laplacian(q.w.n, Column(q.c.c, q.c.n, qAt(x, 2)), q.e.n);
  let west = flow.viscosity * laplacian(qAt(x - 2, 0), q.w, q.c.c);
  let east = flow.viscosity * laplacian(q.c.c, q.e, qAt(x + 2, 0));
  return -laplacian(west, Column(south, centre, north), east);
}

// On the lower layer's relative vorticity, which is its q less the stretching.
fn drag(psi: vec4f, q: vec4f) -> vec4f {
  let rate = -flow.drag * (q.yw - flow.coupling.y * (psi.xz - psi.yw));
  return vec4f(0.0, rate.x, 0.0, rate.y);
}

fn advance(x: i32, tendency: vec4f, resultLayer: u32) {
  let cell = texel(x, 0);
  let result = textureLoad(before, cell, select(resultLayer, layer, stage.isFirst == 1u)) + stage.gainSeconds * tendency;
  let next = textureLoad(start, cell, layer) + stage.reachSeconds * tendency;
  textureStore(after, cell, layer, select(next, result, stage.isLast == 1u));
  if (stage.isLast == 0u) { textureStore(after, cell, resultLayer, result); }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
  if (id.x >= flow.size.y) { return; }
  y = i32(id.x);
  layer = id.z;
  let first = i32(id.y) * STRIP;

  var q = Patch(Column(), qColumn(first - 1), qColumn(first));
  var psi = Patch(Column(), psiColumn(first - 1), psiColumn(first));
  var fluxes = Line();
  for (var x = first - REACH; x < first + REACH; x++) { fluxes = shifted(fluxes, linearFlux(x)); }

  for (var x = first; x < min(first + STRIP, i32(flow.size.x)); x++) {
    q = Patch(q.c, q.e, qColumn(x + 1));
    psi = Patch(psi.c, psi.e, psiColumn(x + 1));
    fluxes = shifted(fluxes, linearFlux(x + REACH));
    advance(x, diffusion(x, q) + drag(psi.c.c, q.c.c) - jacobian(psi, q) - slope(fluxes), workgroups.z + layer);
  }
}
