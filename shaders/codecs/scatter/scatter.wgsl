// Copies boxes of elements into the target, whatever their strides, which also transposes. Neighbouring
// invocations write neighbouring elements. `float32At(address)` supplies the bits to write.

struct Box {
  sourceStart: u32,
  targetStart: u32,
  elements: u32,
  firstAxis: u32,
  lastAxis: u32,
}

// The fastest comes first. A negative stride wraps round.
struct Axis {
  length: u32,
  sourceStride: u32,
  targetStride: u32,
}

@group(0) @binding(3) var<storage, read> boxes: array<Box>;
@group(0) @binding(4) var<storage, read> axes: array<Axis>;
// As bits, so that no device can alter a NaN or a subnormal number.
@group(0) @binding(5) var<storage, read_write> tensor: array<u32>;

fn stridesOf(axis: u32) -> vec2u {
  return vec2u(axes[axis].sourceStride, axes[axis].targetStride);
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let share = shareOf(group);
  let box = boxes[share.task];
  let slowestStrides = stridesOf(box.lastAxis);
  let end = min((share.group + 1) * ELEMENTS_PER_GROUP, box.elements);
  for (var element = share.group * ELEMENTS_PER_GROUP + lane; element < end; element += LANES) {
    var places = vec2u(box.sourceStart, box.targetStart);
    var rest = element;
    for (var axis = box.firstAxis; axis < box.lastAxis; axis++) {
      let length = axes[axis].length;
      let slower = rest / length;
      places += (rest - slower * length) * stridesOf(axis);
      rest = slower;
    }
    places += rest * slowestStrides;
    tensor[places.y] = float32At(places.x);
  }
}
