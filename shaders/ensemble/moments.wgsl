// Adds a batch of members to a running mean and sum of squared departures (Welford 1962). Members are taken
// one by one in order, so the result does not depend on how they were batched.

struct Batch {
  cells: u32,
  members: u32,
  // How many members the sums hold already.
  before: u32,
}

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> values: array<f32>;
@group(0) @binding(2) var<storage, read_write> means: array<f32>;
@group(0) @binding(3) var<storage, read_write> squares: array<f32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let cell = id.y * groups.x * 64u + id.x;
  if (cell >= batch.cells) { return; }

  var mean = means[cell];
  var sum = squares[cell];
  for (var member = 0u; member < batch.members; member++) {
    let value = values[member * batch.cells + cell];
    let departure = value - mean;
    mean += departure / f32(batch.before + member + 1u);
    sum += departure * (value - mean);
  }
  means[cell] = mean;
  squares[cell] = sum;
}
