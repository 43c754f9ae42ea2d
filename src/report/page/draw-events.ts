import { geoPath, type GeoPermissibleObjects } from "d3-geo";
import type { Place } from "../../grids/latlon.js";
import type { Fix, PageData } from "../data.js";
import { CATEGORY_COLOURS, HEATWAVE_COLOUR } from "./colours.js";
import { instantAt } from "./format.js";
import { polygonOf, type Viewport } from "./viewport.js";

const CASING = "#0b1220";
/** With more tracks than this, they are drawn finer. */
const FEW_TRACKS = 24;

export type Overlay = (pen: CanvasRenderingContext2D, view: Viewport, data: PageData, hours: number) => void;

export function trace(pen: CanvasRenderingContext2D, view: Viewport, ...shapes: GeoPermissibleObjects[]): void {
  const path = geoPath(view.projection, pen);
  pen.beginPath();
  for (const shape of shapes) path(shape);
}

/** With a dark edge, so that it stands out from any colour of the map. */
function strokeCased(pen: CanvasRenderingContext2D, colour: string, widthPx: number): void {
  Object.assign(pen, { strokeStyle: CASING, lineWidth: widthPx + 1.6 }).stroke();
  Object.assign(pen, { strokeStyle: colour, lineWidth: widthPx }).stroke();
}

interface Stretch {
  category: number;
  isPast: boolean;
  points: [lon: number, lat: number][];
}

/** A track in parts that are each drawn one way. A leg has the category of its end. */
function stretchesOf(fixes: Fix[], hours: number): Stretch[] {
  const stretches: Stretch[] = [];
  for (const [before, [time, lat, lon, , , given]] of fixes.slice(1).entries()) {
    const [last, category, isPast] = [stretches.at(-1), given ?? 0, time <= hours];
    if (last?.category !== category || last.isPast !== isPast)
      stretches.push({ category, isPast, points: [[fixes[before]![2], fixes[before]![1]]] });
    stretches.at(-1)!.points.push([lon, lat]);
  }
  return stretches;
}

/** Tracks are bold up to the time shown, where each has a dot, and fine after it. */
export const drawTracks: Overlay = (pen, view, { tracks }, hours) => {
  const widthPx = tracks.length > FEW_TRACKS ? 1.4 : 2.6;
  const stretches = tracks.flatMap(({ fixes }) => stretchesOf(fixes, hours));
  for (const isPast of [false, true]) {
    for (const [category, colour] of CATEGORY_COLOURS.entries()) {
      const coordinates = stretches
        .filter((stretch) => stretch.isPast === isPast && stretch.category === category)
        .map(({ points }) => points);
      trace(pen, view, { type: "MultiLineString", coordinates });
      if (isPast) strokeCased(pen, colour, widthPx);
      else Object.assign(pen, { strokeStyle: colour, lineWidth: widthPx / 2 }).stroke();
    }
  }
  for (const { fixes } of tracks) {
    const now = fixes.findLast((fix) => fix[0] <= hours);
    if (!now || hours > fixes.at(-1)![0]) continue;
    pen.beginPath();
    pen.arc(...view.pixelOf({ lat: now[1], lon: now[2] }), 1.7 * widthPx, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: CATEGORY_COLOURS[now[5] ?? 0] }).fill();
    Object.assign(pen, { strokeStyle: CASING, lineWidth: 1.2 }).stroke();
  }
};

/** The bounds of those that last on the day shown. Where members agree, their tints add up. */
export const drawHeatwaves: Overlay = (pen, view, { heatwaves, start, summary }, hours) => {
  const day = instantAt(start, hours).toISOString().slice(0, 10);
  const [halfDeg, members] = [summary.grid.spacingDeg / 2, summary.metrics[0]?.members ?? 1];
  const areas = heatwaves
    .filter((heatwave) => heatwave.start <= day && day <= heatwave.end)
    .map(({ bounds: { south, west, north, east } }) =>
      polygonOf({ south: south - halfDeg, west: west - halfDeg, north: north + halfDeg, east: east + halfDeg }),
    );
  for (const area of areas) {
    trace(pen, view, area);
    Object.assign(pen, { fillStyle: HEATWAVE_COLOUR, globalAlpha: Math.max(0.01, 0.3 / members) }).fill();
  }
  trace(pen, view, ...areas);
  pen.globalAlpha = 1;
  strokeCased(pen, HEATWAVE_COLOUR, members > 8 ? 0.8 : 1.8);
};

export const drawNests: Overlay = (pen, view, { nests }, hours) => {
  trace(pen, view, ...nests.filter((nest) => nest.hours === hours).map(polygonOf));
  pen.setLineDash([7, 6]);
  strokeCased(pen, "#fff", 1.3);
  pen.setLineDash([]);
};

export function drawCrosshair(pen: CanvasRenderingContext2D, view: Viewport, place: Place): void {
  const [x, y] = view.pixelOf(place);
  pen.beginPath();
  for (const angle of [0, 0.5, 1, 1.5].map((halfTurns) => halfTurns * Math.PI)) {
    pen.moveTo(x + 5 * Math.cos(angle), y + 5 * Math.sin(angle));
    pen.lineTo(x + 11 * Math.cos(angle), y + 11 * Math.sin(angle));
  }
  strokeCased(pen, "#fff", 1.6);
}
