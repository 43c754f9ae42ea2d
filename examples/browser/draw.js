import { extent } from "d3-array";
import { interpolateViridis } from "d3-scale-chromatic";

/** A figure of a field whose rows run from south to north. It keeps the values as `figure.values`, for the console. */
export function drawMap(title, { shape: [rows, columns], data }, units = "") {
  const [least, most] = extent(data);
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  const pen = canvas.getContext("2d");
  for (const [cell, value] of data.entries()) {
    if (Number.isNaN(value)) continue;
    pen.fillStyle = interpolateViridis((value - least) / (most - least || 1));
    pen.fillRect(cell % columns, rows - 1 - Math.floor(cell / columns), 1, 1);
  }
  const caption = document.createElement("figcaption");
  caption.textContent = `${title}: ${least?.toPrecision(4)} to ${most?.toPrecision(4)} ${units}`;
  const figure = Object.assign(document.createElement("figure"), { values: data });
  figure.append(canvas, caption);
  return figure;
}
