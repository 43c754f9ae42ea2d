import { InputError } from "../../../core/errors.js";
import { Octets } from "../octets.js";
import { decodeBlock, type CodeBlock } from "./block.js";
import { BlockGrid, damaged, PacketReader, readPacket } from "./packets.js";

const [SIZE, CODING, QUANTIZATION, COMMENT, TILE, DATA] = [0xff51, 0xff52, 0xff5c, 0xff64, 0xff90, 0xff93];
const COMPONENT_QUANTIZATION = 0xff5d;
const PRECINCT_SIZE = 2 ** 15;
const MAX_LAYERS = 100;

/** The marker segments, with octet 1 just after their lengths, and the packets of the only tile. */
function readSegments(stream: Uint8Array): { segments: Map<number, Octets>; packets: Uint8Array } {
  const [octets, segments] = [new Octets(stream), new Map<number, Octets>()];
  let at = 2;
  for (; octets.uint(at + 1, 2) !== DATA; at += 2 + octets.uint(at + 3, 2)) {
    const [marker, body] = [octets.uint(at + 1, 2), stream.subarray(at + 4, at + 2 + octets.uint(at + 3, 2))];
    // JasPer states the quantization again for the one component, after that component's number.
    if (marker === COMPONENT_QUANTIZATION) segments.set(QUANTIZATION, new Octets(body.subarray(1)));
    else segments.set(marker, new Octets(body));
  }
  return { segments, packets: stream.subarray(at + 2) };
}

/** The precincts of one resolution. Resolution 0 has the low-pass band, and each further one the three others. */
function* precinctsOf(
  resolution: number,
  size: [number, number],
  coding: Octets,
  quantization: Octets,
): Iterable<BlockGrid[]> {
  const [blockWidth, blockHeight] = [4 << coding.uint(7), 4 << coding.uint(8)];
  const span = resolution === 0 ? PRECINCT_SIZE : PRECINCT_SIZE / 2;
  const gridOf = (band: number, column: number, row: number): BlockGrid => {
    const [width, height] = size.map((length, axis) =>
      resolution === 0 ? length : (length + 1 - ((band >> axis) & 1)) >> 1,
    );
    const exponent = quantization.uint(resolution === 0 ? 2 : 3 * resolution + band - 1) >> 3;
    const planes = (quantization.uint(1) >> 5) + exponent - 1;
    const [right, bottom] = [Math.min(width!, (column + 1) * span), Math.min(height!, (row + 1) * span)];
    const blocks: CodeBlock[] = [];
    for (let top = row * span; top < bottom; top += blockHeight) {
      for (let left = column * span; left < right; left += blockWidth) {
        const extent = { width: Math.min(blockWidth, right - left), height: Math.min(blockHeight, bottom - top) };
        blocks.push({ band, left, top, ...extent, planes, passes: 0, lengthBits: 3, pieces: [] });
      }
    }
    return new BlockGrid(blocks, Math.max(0, Math.ceil((right - column * span) / blockWidth)));
  };
  for (let row = 0; row * PRECINCT_SIZE < size[1]; row++) {
    for (let column = 0; column * PRECINCT_SIZE < size[0]; column++) {
      yield (resolution === 0 ? [0] : [1, 2, 3]).map((band) => gridOf(band, column, row));
    }
  }
}

/** The reversible 5-3 filter, undone in place on a line whose low and high coefficients alternate. */
function synthesize(image: Int32Array, start: number, step: number, length: number): void {
  if (length < 2) return;
  const last = start + (length - 1) * step;
  const around = (at: number): number =>
    image[at === start ? at + step : at - step]! + image[at === last ? at - step : at + step]!;
  for (let at = start; at <= last; at += 2 * step) image[at]! -= (around(at) + 2) >> 2;
  for (let at = start + step; at <= last; at += 2 * step) image[at]! += around(at) >> 1;
}

/**
 * Decodes the plain kind of JPEG 2000 that GRIB's encoders write: one component and one tile, the reversible
 * wavelet, layers in order, and no coding options.
 */
export function decodePlainImage(stream: Uint8Array, width: number, height: number, depth: number): Int32Array {
  const { segments, packets } = readSegments(stream);
  const [size, coding, quantization] = [SIZE, CODING, QUANTIZATION].map((marker) => segments.get(marker));
  if (!size || !coding || !quantization) throw damaged();
  const [layers, levels] = [coding.uint(3, 2), coding.uint(6)];
  if (levels > 30 || layers > MAX_LAYERS || coding.uint(7) + coding.uint(8) > 8) throw damaged();
  const others = [...segments.keys()].filter((marker) => ![SIZE, CODING, QUANTIZATION, COMMENT, TILE].includes(marker));
  const options = others.length + coding.uint(1, 2) + coding.uint(9) + (quantization.uint(1) & 31);
  if (options > 0 || coding.uint(10) !== 1 || size.uint(19, 4) < width || size.uint(23, 4) < height) {
    throw new InputError(
      "its JPEG 2000 image has tiles or coding options, which need at most 16 bits and 65535 pixels a side",
    );
  }

  const reader = new PacketReader(packets);
  const resolutions = Array.from({ length: levels + 1 }, (_, resolution) => {
    const step = 2 ** (levels - resolution);
    const [columns, rows] = [Math.ceil(width / step), Math.ceil(height / step)];
    return { step, columns, rows, precincts: [...precinctsOf(resolution, [columns, rows], coding, quantization)] };
  });
  for (let layer = 0; layer < layers; layer++) {
    for (const precinct of resolutions.flatMap(({ precincts }) => precincts)) readPacket(reader, precinct, layer);
  }

  // Each coefficient goes straight to the pixel where the filter wants it.
  const image = new Int32Array(width * height);
  for (const [resolution, { step, columns, rows, precincts }] of resolutions.entries()) {
    const apart = resolution === 0 ? step : 2 * step;
    for (const block of precincts.flat().flatMap(({ blocks }) => blocks)) {
      const doubled = decodeBlock(block);
      for (let row = 0; row < block.height; row++) {
        const start =
          ((block.top + row) * apart + (block.band >> 1) * step) * width + block.left * apart + (block.band & 1) * step;
        const from = (row + 1) * (block.width + 2) + 1;
        for (let column = 0; column < block.width; column++)
          image[start + column * apart] = doubled[from + column]! / 2;
      }
    }
    if (resolution === 0) continue;
    for (let row = 0; row < rows; row++) synthesize(image, row * step * width, step, columns);
    for (let column = 0; column < columns; column++) synthesize(image, column * step, step * width, rows);
  }
  const middle = 2 ** (depth - 1);
  return image.map((value) => Math.max(0, Math.min(2 * middle - 1, value + middle)));
}
