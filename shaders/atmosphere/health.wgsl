// Notes the first step and place at which a member held a value that no weather has. Nothing is mended.

// Both are stored inverted, so that 0 means healthy and atomicMax keeps the first.
struct Failure {
  step: atomic<u32>,
  cell: atomic<u32>,
}

@group(0) @binding(6) var<storage, read_write> failures: array<Failure>;

const LEAST_AIR = Air(-400.0, -400.0, 100.0, -0.02);
const GREATEST_AIR = Air(400.0, 400.0, 400.0, 0.2);
const LEAST_PRESSURE = 2e4;
const GREATEST_PRESSURE = 1.3e5;

// A compiler may assume that no value is NaN, so the bits are tested too.
fn isBetween(values: vec4f, least: vec4f, greatest: vec4f) -> bool {
  let finite = (bitcast<vec4u>(values) & vec4u(0x7f800000u)) != vec4u(0x7f800000u);
  return all(finite & (values >= least) & (values <= greatest));
}

fn checkHealth() {
  var badLevel = select(LOWEST, -1, isBetween(vec4f(surfacePressure), vec4f(LEAST_PRESSURE), vec4f(GREATEST_PRESSURE)));
  for (var k = 0; k < NZ; k++) {
    badLevel = select(k, badLevel, isBetween(column[k], LEAST_AIR, GREATEST_AIR));
  }
  if (badLevel >= 0 && atomicMax(&failures[here.member].step, ~clock.step) <= ~clock.step) {
    atomicMax(&failures[here.member].cell, ~u32(badLevel * mesh.cells + here.j * mesh.nx + here.i));
  }
}
