// From the spectrum of q to that of psi, between a forward FFT and an inverse one.

fn filtered(texel: vec2u, value: Pair, mirror: Pair) -> Pair {
  return packed(streamfunction(unpacked(value, mirror), wavenumberSquared(texel.yx))) * (1.0 / cellCount());
}
