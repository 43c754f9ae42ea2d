import { geoGraticule, geoPath, type GeoPermissibleObjects } from "d3-geo";
import { feature } from "topojson-client";
import { describePlace, type LatLonGrid, type Place } from "../../grids/latlon.js";
import type { PageData } from "../data.js";
import type { ColourScale } from "./colours.js";
import { button, dataBlock, element, themed } from "./dom.js";
import { drawCrosshair, trace, type Overlay } from "./draw-events.js";
import { drawBands, drawIsolines } from "./draw-fields.js";
import { formatNumber } from "./format.js";
import { cellAt } from "./interpolate.js";
import { Viewport, type Camera } from "./viewport.js";

const MAX_ZOOM = 16;
const LEAST_DRAG_PX = 5;
const FINE_COAST_PX_PER_DEG = 9;
const DARK_MAP = 0.25;
const CLEAR_ROUND_POINT_PX = 36;
const ARROWS: Record<string, [north: number, east: number]> = {
  ArrowUp: [1, 0],
  ArrowDown: [-1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

export interface Picture {
  data: PageData;
  hours: number;
  plane: Float32Array;
  units: string;
  scale: ColourScale;
  isolines: { plane: Float32Array; interval: number } | undefined;
  overlays: Overlay[];
  point: Place;
}

const lands = new Map<string, GeoPermissibleObjects>();

function landOf(isFine: boolean): GeoPermissibleObjects {
  const id = isFine && document.getElementById("coasts-fine") ? "coasts-fine" : "coasts-coarse";
  if (!lands.has(id)) lands.set(id, feature(dataBlock(id), "land"));
  return lands.get(id)!;
}

/** The map itself. It can be zoomed and dragged, and a point is picked with the pointer or the arrow keys. */
export class MapCanvas {
  readonly #canvas = element("canvas", {
    id: "map",
    tabindex: "0",
    role: "application",
    "aria-label": "Map. Arrow keys move the chosen point, and plus and minus zoom.",
  });
  readonly #readout = element("span", { class: "readout" });
  readonly node = element(
    "div",
    { class: "stage" },
    this.#canvas,
    this.#readout,
    element(
      "div",
      { class: "zoom" },
      button("+", "Zoom in on the chosen point", () => this.#zoom(2)),
      button("−", "Zoom out", () => this.#zoom(0.5)),
    ),
  );
  readonly #pick: (place: Place) => void;
  #picture: Picture | undefined;
  #camera: Camera | undefined;
  #view: Viewport | undefined;
  #drag: { view: Viewport; x: number; y: number; hasMoved: boolean } | undefined;
  #frame = 0;

  constructor(pick: (place: Place) => void) {
    this.#pick = pick;
    const canvas = this.#canvas;
    new ResizeObserver(() => {
      if (canvas.clientWidth !== this.#view?.width || canvas.clientHeight !== this.#view.height) this.#redraw();
    }).observe(canvas);
    canvas.addEventListener("keydown", (event) => this.#press(event));
    canvas.addEventListener("pointerdown", ({ offsetX: x, offsetY: y }) => {
      this.#drag = this.#view && { view: this.#view, x, y, hasMoved: false };
    });
    canvas.addEventListener("pointermove", (event) => this.#move(event));
    canvas.addEventListener("pointerleave", () => (this.#readout.textContent = ""));
    canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      const place = this.#placeAt(offsetX, offsetY);
      if (place && !this.#drag?.hasMoved) pick(place);
    });
  }

  show(picture: Picture): void {
    const moved = picture.point !== this.#picture?.point;
    this.#picture = picture;
    this.node.classList.toggle("global", picture.data.maps.grid.global);
    if (moved && this.#camera && !this.#view?.shows(picture.point)) this.#camera.centre = picture.point;
    this.#redraw();
  }

  get #grid(): LatLonGrid {
    return this.#picture!.data.maps.grid;
  }

  /** Undefined outside the grid. */
  #placeAt(x: number, y: number): Place | undefined {
    if (!this.#view) return undefined;
    const place = this.#view.placeAt(x, y);
    const [backX, backY] = this.#view.pixelOf(place);
    const isOnEarth = Math.hypot(backX - x, backY - y) < 1 && Math.abs(place.lat) <= 90;
    return isOnEarth && cellAt(this.#grid, place) !== undefined ? place : undefined;
  }

  #zoom(factor: number): void {
    if (!this.#view) return;
    const { zoom, centre } = this.#camera ?? this.#view.camera;
    const wanted = Math.min(MAX_ZOOM, zoom * factor);
    this.#camera = wanted <= 1 ? undefined : { zoom: wanted, centre: factor > 1 ? this.#picture!.point : centre };
    this.#redraw();
  }

  #press(event: KeyboardEvent): void {
    if (!this.#picture || event.ctrlKey || event.metaKey) return;
    if (["+", "=", "-"].includes(event.key)) this.#zoom(event.key === "-" ? 0.5 : 2);
    const arrow = ARROWS[event.key];
    if (!arrow) return;
    event.preventDefault();
    const [{ lat, lon }, stepDeg] = [this.#picture.point, this.#grid.spacingDeg * (event.shiftKey ? 5 : 1)];
    const place = { lat: lat + arrow[0] * stepDeg, lon: lon + arrow[1] * stepDeg };
    if (cellAt(this.#grid, place) !== undefined) this.#pick(place);
  }

  #move({ offsetX, offsetY, buttons }: PointerEvent): void {
    const place = this.#placeAt(offsetX, offsetY);
    const value = place && formatNumber(this.#picture!.plane[cellAt(this.#grid, place)!]!, 4);
    this.#readout.textContent = place ? `${describePlace(place)}  ${value} ${this.#picture!.units}` : "";
    if (!this.#drag || buttons !== 1) return;
    const { view, x, y } = this.#drag;
    this.#drag.hasMoved ||= Math.hypot(offsetX - x, offsetY - y) > LEAST_DRAG_PX;
    if (!this.#drag.hasMoved) return;
    const { lat, lon } = view.placeAt(view.width / 2 + x - offsetX, view.height / 2 + y - offsetY);
    const centre = { lat: Math.max(-85, Math.min(85, lat)), lon };
    if (cellAt(this.#grid, centre) !== undefined) this.#camera = { zoom: view.camera.zoom, centre };
    this.#redraw();
  }

  #redraw(): void {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#picture && this.#canvas.clientWidth && this.#draw(this.#picture));
  }

  #draw({ data, hours, plane, scale, isolines, overlays, point }: Picture): void {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const view = (this.#view = new Viewport(this.#grid, width, height, this.#camera));
    Object.assign(this.#canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = Object.assign(this.#canvas.getContext("2d")!, { lineJoin: "round", lineCap: "round" });
    pen.scale(devicePixelRatio, devicePixelRatio);
    const pxPerDeg = (view.projection.scale() * Math.PI) / 180;
    const land = landOf(pxPerDeg > FINE_COAST_PX_PER_DEG);
    const isFilled = !scale.colours[0]!.startsWith("#00000000");
    view.projection.clipExtent([
      [-20, -20],
      [width + 20, height + 20],
    ]);

    trace(pen, view, { type: "Sphere" });
    Object.assign(pen, { fillStyle: themed("sea") }).fill();
    const coasts = new Path2D(geoPath(view.projection).digits(1)(land) ?? "");
    Object.assign(pen, { fillStyle: themed("land") }).fill(coasts);
    const stepDeg = [1, 2, 5, 10].find((degrees) => degrees * pxPerDeg > 70) ?? 30;
    trace(pen, view, view.domain);
    Object.assign(pen, { strokeStyle: themed("edge"), lineWidth: 2 }).stroke();

    pen.save();
    pen.clip();
    const isDark = drawBands(pen, view, plane, scale) < DARK_MAP;
    const coastColour = !isFilled ? themed("muted") : isDark ? "#e7edf6d0" : "#0b1220";
    Object.assign(pen, { strokeStyle: coastColour, lineWidth: 0.9 }).stroke(coasts);
    const colour = !isFilled ? "#8894a8c0" : isDark ? "#ffffff80" : "#ffffffb0";
    const [pointX, pointY] = view.pixelOf(point);
    const isClear = (x: number, y: number): boolean =>
      Math.hypot(x - pointX, y - pointY) > CLEAR_ROUND_POINT_PX && this.#placeAt(x, y) !== undefined;
    if (isolines) drawIsolines(pen, view, isolines.plane, { interval: isolines.interval, colour, isClear });
    pen.restore();
    trace(pen, view, geoGraticule().stepMinor([stepDeg, stepDeg])());
    Object.assign(pen, { strokeStyle: "#8894a840", lineWidth: 0.6 }).stroke();
    if (!this.#grid.global || view.camera.zoom > 1) labelGraticule(pen, view, stepDeg);
    for (const overlay of overlays) overlay(pen, view, data, hours);
    drawCrosshair(pen, view, point);
    this.#canvas.dataset.drawn = String(Number(this.#canvas.dataset.drawn ?? 0) + 1);
  }
}

/** Parallels are named along the left edge, and meridians along the bottom. */
function labelGraticule(pen: CanvasRenderingContext2D, view: Viewport, stepDeg: number): void {
  Object.assign(pen, { font: "10px system-ui, sans-serif", textBaseline: "middle", lineWidth: 3 });
  Object.assign(pen, { fillStyle: themed("muted"), strokeStyle: themed("sea") });
  const write = (degrees: number, signs: string, x: number, y: number): void => {
    const text = `${Math.abs(degrees)}°${degrees % 180 === 0 ? "" : signs[degrees > 0 ? 0 : 1]}`;
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  };
  const bottomLat = Math.max(-85, view.placeAt(view.width / 2, view.height).lat);
  for (let degrees = -180; degrees < 180; degrees += stepDeg) {
    const [x] = view.pixelOf({ lat: bottomLat, lon: degrees });
    pen.textAlign = "center";
    if (x > 40) write(degrees, "EW", x, view.height - 9);
    if (Math.abs(degrees) >= 90) continue;
    const [, y] = view.pixelOf({ lat: degrees, lon: view.camera.centre.lon });
    pen.textAlign = "left";
    if (y > 8 && y < view.height - 20) write(degrees, "NS", 5, y);
  }
}
