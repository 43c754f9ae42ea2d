// A sparse product over planes. The weight of a source point is that of a row's tap times that of a column's, which
// between latitude-longitude grids keeps the matrix tiny. Any other matrix is one row, whose columns are all its cells.
// Missing source values are left out. Each invocation serves four planes, so that they share the reading of the taps.
// `sourceBits` and `tapAt` are supplied, and read from buffers or from textures.
//
// BOUNDED: the result is the weighted mean of what is present, and makes no new extreme.
// COUNTS_SHARE: a source value counts as 1 above the threshold, else as 0.
// ONE_PLANE: there is no other to read.
// CARRIES: the taps are too many for one dispatch, so the sums pass from one to the next.

struct Job {
  columns: u32,
  planes: u32,
  sourceStride: u32,
  resultStride: u32,
  firstResult: u32,
  // The taps of each list that this dispatch takes.
  firstRowTap: u32,
  rowTaps: u32,
  firstColumnTap: u32,
  columnTaps: u32,
  scale: f32,
  offset: f32,
  threshold: f32,
  // With less weight left than this, the result is NaN.
  leastPresent: f32,
}

struct Tap {
  // Into a plane of the source, so any order of dimensions works.
  offset: u32,
  weight: f32,
}

struct Sums {
  all: vec4f,
  // Cubic weights overshoot wildly beside a gap, so there only the positive ones count.
  positive: vec4f,
  present: vec4f,
  least: vec4f,
  greatest: vec4f,
  gaps: vec4f,
}

@group(0) @binding(0) var<uniform> job: Job;
// Where the taps of each target column begin, then those of each row, then the end.
@group(0) @binding(1) var<storage, read> firstTaps: array<u32>;
@group(0) @binding(4) var<storage, read_write> result: array<u32>;
@group(0) @binding(5) var<storage, read_write> carried: array<Sums>;

const NAN_BITS = vec4u(0x7fc00000u);
const EXPONENT_BITS = vec4u(0x7f800000u);
const HUGE = vec4f(3.4e38);

fn tapsOf(list: u32, first: u32, count: u32) -> vec2u {
  let start = firstTaps[list] + first;
  return vec2u(start, min(start + count, firstTaps[list + 1]));
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  if (id.x >= job.columns) { return; }

  let planes = min(4 * id.z + vec4u(0, 1, 2, 3), vec4u(job.planes - 1));
  let cell = id.y * job.columns + id.x;
  let carry = id.z * groups.y * job.columns + cell;
  var sums = Sums(vec4f(), vec4f(), vec4f(), HUGE, -HUGE, vec4f());
  if (CARRIES && job.firstRowTap + job.firstColumnTap > 0) { sums = carried[carry]; }

  let ys = tapsOf(job.columns + id.y, job.firstRowTap, job.rowTaps);
  let xs = tapsOf(id.x, job.firstColumnTap, job.columnTaps);
  for (var y = ys[0]; y < ys[1]; y++) {
    let alongColumn = tapAt(y);
    // Summing each row by itself keeps the rounding small where a cell has thousands of taps.
    var positive = vec4f();
    var present = vec4f();
    for (var x = xs[0]; x < xs[1]; x++) {
      let alongRow = tapAt(x);
      let at = planes * job.sourceStride + alongColumn.offset + alongRow.offset;
      var bits = vec4u(sourceBits(at.x));
      if (!ONE_PLANE) { bits = vec4u(bits.x, sourceBits(at.y), sourceBits(at.z), sourceBits(at.w)); }
      let known = (bits & EXPONENT_BITS) != EXPONENT_BITS;
      let inSi = bitcast<vec4f>(select(vec4u(), bits, known)) * job.scale + job.offset;
      let value = select(inSi, vec4f(inSi > vec4f(job.threshold)), COUNTS_SHARE);
      let weight = select(vec4f(), vec4f(alongColumn.weight * alongRow.weight), known);
      sums.all += weight * value;
      positive += max(weight, vec4f()) * value;
      present += max(weight, vec4f());
      sums.least = min(sums.least, select(HUGE, value, known));
      sums.greatest = max(sums.greatest, select(-HUGE, value, known));
      sums.gaps += vec4f(!known);
    }
    sums.positive += positive;
    sums.present += present;
  }
  if (CARRIES) { carried[carry] = sums; }

  let mean = sums.positive / max(sums.present, vec4f(job.leastPresent));
  let bounded = min(max(mean, sums.least), sums.greatest);
  let value = select(select(mean, sums.all, sums.gaps == vec4f()), bounded, BOUNDED);
  let bits = select(NAN_BITS, bitcast<vec4u>(value), sums.present >= vec4f(job.leastPresent));
  let at = planes * job.resultStride + job.firstResult + cell;
  result[at.x] = bits.x;
  result[at.y] = bits.y;
  result[at.z] = bits.z;
  result[at.w] = bits.w;
}
