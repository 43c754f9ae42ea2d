/** Seeded damage to bytes: a few changed, a field set to an extreme, or the end cut off. */
export function* mutationsOf(original, count, { within = original.length, seed = 1 } = {}) {
  let state = seed;
  const below = (limit) => Math.floor(((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * limit);
  const place = () => below(Math.min(within, original.length));
  for (let made = 0; made < count; made++) {
    const bytes = Uint8Array.from(original);
    const at = place();
    if (made % 8 === 0) yield bytes.slice(0, at);
    else if (made % 8 < 3) yield bytes.fill([0, 0x7f, 0xff][below(3)], at, at + 1 + below(8));
    else {
      for (let changes = 1 + below(3); changes > 0; changes--) bytes[place()] ^= 1 + below(255);
      yield bytes;
    }
  }
}
