// Operations over all lanes of a workgroup. Subgroups would be faster, but not every adapter has them.

var<workgroup> runningMax: atomic<u32>;
var<workgroup> agreedMax: u32;
var<workgroup> runningSums: array<u32, LANES>;

// The result is uniform, so it may steer code that has barriers.
fn maxOfLanes(lane: u32, value: u32) -> u32 {
  if (value > 0) {
    atomicMax(&runningMax, value);
  }
  workgroupBarrier();
  if (lane == 0) {
    agreedMax = atomicExchange(&runningMax, 0);
  }
  return workgroupUniformLoad(&agreedMax);
}

// The sum over this lane and those before it (Hillis and Steele, 1986).
fn sumThroughLane(lane: u32, value: u32) -> u32 {
  var sum = value;
  for (var reach = 1u; reach < LANES; reach *= 2) {
    runningSums[lane] = sum;
    workgroupBarrier();
    if (lane >= reach) {
      sum += runningSums[lane - reach];
    }
    workgroupBarrier();
  }
  return sum;
}
