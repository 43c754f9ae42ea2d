// Arithmetic on polynomials over GF(2), modulo a CRC's POLYNOMIAL. The top bit is the constant term.

const X_TO_THE_8 = 0x00800000u;

fn timesX(value: u32) -> u32 {
  return (value >> 1) ^ (POLYNOMIAL * (value & 1));
}

fn product(left: u32, right: u32) -> u32 {
  var sum = 0u;
  var shifted = right;
  for (var terms = left; terms != 0; terms <<= 1) {
    sum ^= shifted * (terms >> 31);
    shifted = timesX(shifted);
  }
  return sum;
}

// What the CRC of some bytes contributes to the CRC of a whole in which so many more bytes follow them.
fn crcFollowedBy(crc: u32, bytes: u32) -> u32 {
  var result = crc;
  var power = X_TO_THE_8;
  for (var exponent = bytes; exponent != 0; exponent >>= 1) {
    if ((exponent & 1) == 1) {
      result = product(result, power);
    }
    power = product(power, power);
  }
  return result;
}
