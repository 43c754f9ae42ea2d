import {
  geoEquirectangular,
  geoGraticule,
  geoMercator,
  geoNaturalEarth1,
  type GeoPermissibleObjects,
  type GeoProjection,
} from "d3-geo";
import type { LatLonGrid, Place } from "../../grids/latlon.js";
import type { Bounds } from "../data.js";
import { columnAt } from "../sampling.js";
import { alongLatitude } from "./interpolate.js";

const MARGIN_PX = 8;
/** Mercator keeps storms round, and stretches too much beyond this. */
const MERCATOR_LIMIT_DEG = 66;

export interface Camera {
  centre: Place;
  /** 1 shows the whole grid. */
  zoom: number;
}

export function boundsOf({ firstLatDeg, firstLonDeg, spacingDeg, rows, columns }: LatLonGrid): Bounds {
  const [south, west] = [firstLatDeg - spacingDeg / 2, firstLonDeg - spacingDeg / 2];
  return { south, west, north: south + rows * spacingDeg, east: west + columns * spacingDeg };
}

/** With sides that follow meridians and parallels. */
export function polygonOf({ south, west, north, east }: Bounds): GeoPermissibleObjects {
  const width = Math.min(359.9, east < west ? east + 360 - west : east - west);
  return geoGraticule()
    .extent([
      [west, Math.max(-89.9, south)],
      [west + width, Math.min(89.9, north)],
    ])
    .precision(1)
    .outline();
}

/** A grid as a camera sees it. In all the projections, a row of pixels is a parallel with evenly spaced meridians. */
export class Viewport {
  readonly projection: GeoProjection;
  readonly domain: GeoPermissibleObjects;
  readonly camera: Camera;

  constructor(
    readonly grid: LatLonGrid,
    readonly width: number,
    readonly height: number,
    camera?: Camera,
  ) {
    const bounds = boundsOf(grid);
    const isPolar = Math.max(bounds.north, -bounds.south) > MERCATOR_LIMIT_DEG;
    this.domain = grid.global ? { type: "Sphere" } : polygonOf(bounds);
    this.projection = (grid.global ? geoNaturalEarth1 : isPolar ? geoEquirectangular : geoMercator)()
      .rotate([grid.global ? 0 : -(bounds.west + bounds.east) / 2, 0])
      .fitExtent(
        [
          [MARGIN_PX, MARGIN_PX],
          [width - MARGIN_PX, height - MARGIN_PX],
        ],
        this.domain,
      );
    const middle = this.placeAt(width / 2, height / 2);
    const { centre, zoom } = camera ?? { centre: middle, zoom: 1 };
    this.camera = { zoom, centre: zoom > 1 ? centre : { lat: middle.lat, lon: (grid.global ? centre : middle).lon } };
    this.projection
      .rotate([-this.camera.centre.lon, 0])
      .center([0, this.camera.centre.lat])
      .translate([width / 2, height / 2])
      .scale(zoom * this.projection.scale());
  }

  placeAt(x: number, y: number): Place {
    const [lon, lat] = this.projection.invert!([x, y])!;
    return { lat, lon };
  }

  pixelOf({ lat, lon }: Place): [number, number] {
    return this.projection([lon, lat])!;
  }

  shows(place: Place): boolean {
    const [x, y] = this.pixelOf(place);
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  /** A plane's values at the middles of squares of `stepPx`, from the top left. */
  sample(plane: Float32Array, stepPx: number): { values: Float32Array; columns: number; rows: number } {
    const [columns, rows] = [Math.ceil(this.width / stepPx), Math.ceil(this.height / stepPx)];
    const values = new Float32Array(columns * rows);
    const { lon } = this.camera.centre;
    const [top, bottom] = [89.9, -89.9].map((lat) => this.pixelOf({ lat, lon })[1]);
    for (let row = 0; row < rows; row++) {
      const { lat } = this.placeAt(this.width / 2, Math.max(top!, Math.min(bottom!, (row + 0.5) * stepPx)));
      const cellPx = this.grid.spacingDeg * (this.pixelOf({ lat, lon: lon + 1 })[0] - this.width / 2);
      const first = columnAt(this.grid, lon) + (stepPx - this.width) / 2 / cellPx;
      const valueAt = alongLatitude(plane, this.grid, lat);
      for (let x = 0; x < columns; x++) values[row * columns + x] = valueAt(first + (x * stepPx) / cellPx);
    }
    return { values, columns, rows };
  }
}
