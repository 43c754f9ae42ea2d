// What is wrong with each part of the batch. A cause has a higher code than its consequences.

@group(0) @binding(1) var<storage, read_write> faults: array<atomic<u32>>;

fn report(part: u32, fault: u32) {
  atomicMax(&faults[part], fault);
}
