// Stochastically perturbed tendencies (Palmer et al. 2009): all that the processes did to a column is scaled by
// one factor, so its budgets of water and energy still close. Member 0 is left alone.

const PHYSICS_STREAM = 1u;
const GREATEST_SCALING = 0.9;

fn patternAt(number: u32) -> f32 {
  let key = vec4u(clock.seed, clock.firstMember + u32(here.member), PHYSICS_STREAM, number);
  return randomFields(upwards() * (EARTH_RADIUS / STOCHASTIC_LENGTH), key).x;
}

// The share that is added to this step's tendencies.
var<private> stochasticShare: f32;

fn prepareProcesses() {
  let blend = normalize(vec2f(1.0 - clock.patternShare, clock.patternShare));
  let pattern = dot(blend, vec2f(patternAt(clock.pattern), patternAt(clock.pattern + 1u)));
  let isControl = clock.firstMember + u32(here.member) == 0u;
  stochasticShare = select(clamp(STOCHASTIC_SIZE * pattern, -GREATEST_SCALING, GREATEST_SCALING), 0.0, isControl);
}

fn perturbTendencies(before: ptr<function, array<Air, NZ>>) {
  for (var k = 0; k < NZ; k++) {
    column[k] += stochasticShare * (column[k] - before[k]);
  }
  rain += stochasticShare * rain;
  evaporation += stochasticShare * evaporation;
}
