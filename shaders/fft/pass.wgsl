// One pass of Stockham's FFT along an axis of planes. An invocation joins RADIX transforms of `span` points into
// one, in registers. `transform` is generated for each radix.

struct Pass {
  // (1, 0) or (0, 1).
  along: vec2u,
  invocations: vec2u,
  // The length of the transforms that earlier passes have made.
  span: u32,
  // The length of the axis over RADIX.
  stride: u32,
  // The span that the results are stored for.
  resultSpan: u32,
  // Of the imaginary parts of the results.
  sign: i32,
}

@group(0) @binding(1) var<uniform> plan: Pass;
@group(0) @binding(2) var source: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(3) var result: texture_storage_2d_array<rgba32float, write>;
// For each index within a span, the twiddle factor's powers 1 and 2 in the first row, and 4 and 8 in the second.
@group(0) @binding(4) var twiddles: texture_storage_2d_array<rgba32float, read>;

var<private> firstSource: vec2u;
var<private> firstResult: vec2u;
var<private> layer: u32;

fn sourceOf(index: u32) -> vec2u {
  return firstSource + index * plan.stride * plan.along;
}

fn take(index: u32) -> Pair {
  return textureLoad(source, sourceOf(index), layer);
}

// In the last pass: what `take` would give if the input were its complex conjugate.
fn takeMirrored(index: u32) -> Pair {
  let first = mirrored(firstSource, plan.invocations);
  return conjugate(textureLoad(source, first + index * plan.stride * plan.along, layer));
}

fn give(index: u32, value: Pair) {
  let signs = vec2f(1.0, f32(plan.sign));
  textureStore(result, firstResult + index * plan.resultSpan * plan.along, layer, value * signs.xyxy);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
  let invocation = id.y * workgroups.x * 64u + id.x;
  let row = invocation / plan.invocations.x;
  if (row >= plan.invocations.y) { return; }

  firstSource = vec2u(invocation - row * plan.invocations.x, row);
  let index = dot(firstSource, plan.along);
  firstResult = firstSource + (index - index % plan.resultSpan) * (RADIX - 1u) * plan.along;
  layer = id.z;
  let low = textureLoad(twiddles, vec2u(index % plan.span, 0u), 0);
  let high = textureLoad(twiddles, vec2u(index % plan.span, 1u), 0);
  transform(low.xy, low.zw, high.xy, high.zw);
}
