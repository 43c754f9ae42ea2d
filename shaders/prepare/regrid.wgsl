// Regrids planes between two latitude-longitude grids: the weight of a source point is that of its row times
// that of its column. Missing source values are left out; with less than half the weight left, the result is NaN.

struct Job {
  columns: u32,
  rows: u32,
  planeStride: u32,
  // If 1, a source value counts as 1 above the threshold, else as 0.
  countsShare: u32,
  scale: f32,
  offset: f32,
  threshold: f32,
}

struct Tap {
  // Into a plane of the source, so any order of dimensions works.
  offset: u32,
  weight: f32,
}

@group(0) @binding(0) var<uniform> job: Job;
// Where the taps of each target column begin, then those of each row, then the end.
@group(0) @binding(1) var<storage, read> firstTaps: array<u32>;
@group(0) @binding(2) var<storage, read> taps: array<Tap>;
@group(0) @binding(3) var<storage, read> source: array<u32>;
@group(0) @binding(4) var<storage, read_write> result: array<u32>;

const NAN_BITS = 0x7fc00000u;
const EXPONENT_BITS = 0x7f800000u;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= job.columns) { return; }

  let row = job.columns + id.y;
  var sum = 0.0;
  var present = 0.0;
  var complete = true;
  // Cubic weights overshoot wildly beside a gap, so there only the positive ones count.
  var positiveSum = 0.0;
  for (var y = firstTaps[row]; y < firstTaps[row + 1]; y++) {
    let alongColumn = taps[y];
    for (var x = firstTaps[id.x]; x < firstTaps[id.x + 1]; x++) {
      let alongRow = taps[x];
      let bits = source[id.z * job.planeStride + alongColumn.offset + alongRow.offset];
      if ((bits & EXPONENT_BITS) == EXPONENT_BITS) {
        complete = false;
        continue;
      }
      let weight = alongColumn.weight * alongRow.weight;
      let inSi = bitcast<f32>(bits) * job.scale + job.offset;
      let value = select(inSi, f32(inSi > job.threshold), job.countsShare == 1u);
      sum += weight * value;
      positiveSum += max(weight, 0.0) * value;
      present += max(weight, 0.0);
    }
  }
  let value = select(positiveSum / max(present, 0.5), sum, complete);
  result[(id.z * job.rows + id.y) * job.columns + id.x] = select(NAN_BITS, bitcast<u32>(value), present >= 0.5);
}
