// CRC-32 and CRC-32C, which differ in their POLYNOMIAL.

fn timesXToThe8(value: u32) -> u32 {
  return timesX(timesX(timesX(timesX(timesX(timesX(timesX(timesX(value))))))));
}

fn addSegment(index: u32, start: u32, length: u32, bytesAfter: u32) {
  var crc = 0xffffffffu;
  for (var address = start; address < start + length; address++) {
    crc = timesXToThe8(crc ^ byteAt(address));
  }
  atomicXor(&totals[index][0], crcFollowedBy(~crc, bytesAfter));
}

fn agrees(index: u32, statedChecksum: u32) -> bool {
  return atomicLoad(&totals[index][0]) == statedChecksum;
}
