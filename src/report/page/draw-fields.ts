import { range } from "d3-array";
import { contours } from "d3-contour";
import { rangeOf } from "../packing.js";
import type { ColourScale } from "./colours.js";
import { formatNumber } from "./format.js";
import type { Viewport } from "./viewport.js";

const MAX_RASTER_PIXELS = 1.6e6;
const LATTICE_PX = 3;
const LABEL_GAP_PX = { anyLine: 46, sameLine: 280, edge: 24 };
const LEAST_LABELLED_POINTS = 50;

/** Returns how green the result is on the whole, from 0 to 1, which is near enough how light it is. */
export function drawBands(
  pen: CanvasRenderingContext2D,
  view: Viewport,
  plane: Float32Array,
  scale: ColourScale,
): number {
  const stepPx = Math.max(
    1 / Math.max(1.5, devicePixelRatio),
    Math.sqrt((view.width * view.height) / MAX_RASTER_PIXELS),
  );
  const { values, columns, rows } = view.sample(plane, stepPx);
  const channels = scale.colours.flatMap((hex) => [1, 3, 5, 7].map((at) => parseInt(`${hex}ff`.slice(at, at + 2), 16)));
  const palette = new Uint32Array(Uint8Array.from(channels).buffer);
  const image = new ImageData(columns, rows);
  const pixels = new Uint32Array(image.data.buffer);
  let green = 0;
  for (let at = 0; at < values.length; at++) {
    const band = Math.max(0, Math.min(palette.length - 1, (values[at]! - scale.least) / scale.step));
    if (!Number.isNaN(band)) pixels[at] = palette[band | 0]!;
    green += image.data[4 * at + 1]!;
  }
  const raster = new OffscreenCanvas(columns, rows);
  raster.getContext("2d")!.putImageData(image, 0, 0);
  pen.drawImage(raster, 0, 0, columns * stepPx, rows * stepPx);
  return green / values.length / 255;
}

/** Lines at multiples of `interval`, labelled where they run level and there is room. */
export function drawIsolines(
  pen: CanvasRenderingContext2D,
  view: Viewport,
  plane: Float32Array,
  { interval, colour, isClear }: { interval: number; colour: string; isClear: (x: number, y: number) => boolean },
): void {
  const { values, columns, rows } = view.sample(plane, LATTICE_PX);
  const [least, most] = rangeOf([values]);
  if (!(most - least < 200 * interval && most > least)) return;
  const levels = range(Math.ceil(least / interval) * interval, most, interval);
  const lines = contours().size([columns, rows]).thresholds(levels)(Array.from(values));
  const labels: { x: number; y: number; value: number }[] = [];
  const hasRoom = (x: number, y: number, value: number): boolean =>
    Math.min(x, y, view.width - x, view.height - y) > LABEL_GAP_PX.edge &&
    labels.every(
      (other) => Math.hypot(other.x - x, other.y - y) > LABEL_GAP_PX[other.value === value ? "sameLine" : "anyLine"],
    ) &&
    [-1, 1].every((side) => isClear(x + side * LABEL_GAP_PX.edge, y + 8 * side));

  pen.beginPath();
  for (const { value, coordinates } of lines) {
    for (const ring of coordinates.flat() as [number, number][][]) {
      for (const [at, [column, row]] of ring.entries()) {
        const [x, y] = [column * LATTICE_PX, row * LATTICE_PX];
        // Rings are closed along the lattice's edge, which is no isoline.
        pen[at === 0 || column <= 0 || row <= 0 || column >= columns || row >= rows ? "moveTo" : "lineTo"](x, y);
        const isLevel = at % 6 === 3 && Math.abs(ring[at - 3]![1] - row) < 0.8;
        if (isLevel && ring.length > LEAST_LABELLED_POINTS && hasRoom(x, y, value)) labels.push({ x, y, value });
      }
    }
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: 0.8 }).stroke();
  Object.assign(pen, { font: "600 10px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, { strokeStyle: "#0b1220b0", lineWidth: 3, fillStyle: "#fff" });
  for (const { x, y, value } of labels) {
    pen.strokeText(formatNumber(value, 5), x, y);
    pen.fillText(formatNumber(value, 5), x, y);
  }
}
