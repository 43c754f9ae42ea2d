// The byte shuffle of HDF5, numcodecs and Blosc. Bytes after the last whole element stay in place.
import { simd, WINDOW_BYTES } from "./simd.js";

const VECTOR_BYTES = 16;
const VECTORIZED_ELEMENT_BYTES = [2, 4, 8];

type Direction = "interleave" | "deinterleave";

/** Moves as many of the first elements as fill whole vectors, and returns their number. */
function moveVectors(direction: Direction, elements: Uint8Array, planes: Uint8Array, elementBytes: number): number {
  const kernels = VECTORIZED_ELEMENT_BYTES.includes(elementBytes) && simd();
  if (!kernels) return 0;
  const [{ bytes }, pass] = [kernels, kernels[direction]];
  const count = Math.floor((direction === "interleave" ? planes : elements).length / elementBytes);
  const whole = count - (count % VECTOR_BYTES);
  for (let first = 0; first < whole; first += WINDOW_BYTES / elementBytes) {
    const length = Math.min(WINDOW_BYTES / elementBytes, whole - first);
    const stripBytes = length * elementBytes;
    if (direction === "deinterleave")
      bytes.set(elements.subarray(first * elementBytes, (first + length) * elementBytes));
    for (let plane = 0; direction === "interleave" && plane < elementBytes; plane++) {
      bytes.set(planes.subarray(plane * count + first, plane * count + first + length), plane * length);
    }
    let at = 0;
    for (let ways = 1; ways < elementBytes; ways *= 2) pass(at, (at = WINDOW_BYTES - at), stripBytes);
    if (direction === "interleave") elements.set(bytes.subarray(at, at + stripBytes), first * elementBytes);
    for (let plane = 0; direction === "deinterleave" && plane < elementBytes; plane++) {
      planes.set(bytes.subarray(at + plane * length, at + (plane + 1) * length), plane * count + first);
    }
  }
  return whole;
}

/** Gathers the first byte of every element, then the second, and so on. */
export function shuffle(input: Uint8Array, output: Uint8Array, elementBytes: number): void {
  const count = Math.floor(input.length / elementBytes);
  const done = moveVectors("deinterleave", input, output, elementBytes);
  for (let plane = 0; plane < elementBytes && done < count; plane++) {
    for (let i = done; i < count; i++) output[plane * count + i] = input[i * elementBytes + plane]!;
  }
  output.set(input.subarray(count * elementBytes), count * elementBytes);
}

export function unshuffle(input: Uint8Array, output: Uint8Array, elementBytes: number): void {
  const count = Math.floor(input.length / elementBytes);
  const done = moveVectors("interleave", output, input, elementBytes);
  for (let plane = 0; plane < elementBytes && done < count; plane++) {
    for (let i = done; i < count; i++) output[i * elementBytes + plane] = input[plane * count + i]!;
  }
  output.set(input.subarray(count * elementBytes), count * elementBytes);
}
