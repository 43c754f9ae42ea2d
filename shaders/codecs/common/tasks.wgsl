// Lets one dispatch serve tasks of different sizes. Each task gets whole workgroups.

// The running total of workgroups.
@group(0) @binding(2) var<storage, read> taskEnds: array<u32>;

// The task of a workgroup, and which of that task's workgroups it is.
struct Share {
  task: u32,
  group: u32,
}

// A spare workgroup at the end of the last row gets a share beyond the end of the last task.
fn shareOf(group: vec3u) -> Share {
  let index = groupIndex(group);
  var low = 0u;
  var high = arrayLength(&taskEnds) - 1;
  var taskStart = 0u;
  while (low < high) {
    let middle = (low + high) / 2;
    let end = taskEnds[middle];
    if (end <= index) {
      low = middle + 1;
      taskStart = end;
    } else {
      high = middle;
    }
  }
  return Share(low, index - taskStart);
}
