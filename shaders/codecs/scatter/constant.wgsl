// For filling: the source "address" of a box is the value itself, and its strides are 0.

fn float32At(address: u32) -> u32 {
  return address;
}
