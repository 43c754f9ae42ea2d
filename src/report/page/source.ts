import { unzlibSync } from "fflate";
import { AsyncCache } from "../../core/concurrency.js";
import {
  HOURS_HEADER,
  layerKey,
  type LiveEnding,
  type LiveStatus,
  type MapField,
  type ModelField,
  type PageData,
  type Report,
  type RunData,
  type Statistic,
} from "../data.js";
import { unpackPlanes } from "../packing.js";

const CACHED_LAYERS = 12;

export interface Layer {
  hours: number[];
  /** By time, or by member and then time. A field without time has one. */
  planes: Float32Array[];
}

/** A run's data, with its layers to be had on demand. */
export interface Source<Data extends RunData = PageData> {
  data: Data;
  layer(field: MapField | ModelField, statistic: Statistic): Promise<Layer | undefined>;
}

/** The part of the page that shows one kind of run. */
export interface View<Data extends RunData> {
  nodes: HTMLElement[];
  /** For new data, and for another theme. */
  show(source: Source<Data>): void;
}

type Packed = { hours: number[]; bytes: Uint8Array } | undefined;

function sourceOf(data: RunData, load: (key: string) => Packed | Promise<Packed>): Source<RunData> {
  const layers = new AsyncCache<string, Layer | undefined>(CACHED_LAYERS);
  return {
    data,
    layer: (field, statistic) =>
      layers.get(layerKey(field, statistic), async () => {
        const packed = field.statistics.includes(statistic) ? await load(layerKey(field, statistic)) : undefined;
        const shape = "shape" in field ? field.shape : (data as PageData).maps.grid;
        return packed && { hours: packed.hours, planes: unpackPlanes(unzlibSync(packed.bytes), shape) };
      }),
  };
}

export function savedSource({ data, layers }: Report): Source<RunData> {
  return sourceOf(data, (key) => {
    const text = atob(layers[key]!);
    const bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    return { hours: data.maps.hours, bytes };
  });
}

/** Each member's plane, or the only one, at the time nearest to `hours`. */
export function planesAt(layer: Layer, hours: number): Float32Array[] {
  const time = nearestIndex(layer.hours, hours);
  return layer.planes.length === 1 ? layer.planes : layer.planes.filter((_, at) => at % layer.hours.length === time);
}

export function nearestIndex(values: number[], wanted: number): number {
  const distances = values.map((value) => Math.abs(value - wanted));
  return distances.indexOf(Math.min(...distances));
}

/** Undefined where the server has nothing, or is out of reach, which the status stream reports. */
async function ask(path: string): Promise<Response | undefined> {
  const response = await fetch(path).catch(() => undefined);
  if (response && !response.ok) throw new Error(await response.text());
  return response?.status === 200 ? response : undefined;
}

async function askLayer(key: string): Promise<Packed> {
  const response = await ask(`layer?${new URLSearchParams({ key }).toString()}`);
  if (!response) return undefined;
  const hours = JSON.parse(response.headers.get(HOURS_HEADER)!) as number[];
  return { hours, bytes: new Uint8Array(await response.arrayBuffer()) };
}

export interface Listener {
  status(status: LiveStatus | "lost"): void;
  source(source: Source<RunData>): void;
  ended(error: string | undefined): void;
  problem(error: unknown): void;
}

/** Every message names the latest data, so a page that is late or has lost its connection needs nothing special. */
export function followServer(listener: Listener): void {
  const stream = new EventSource("status");
  let [shown, isAsking] = [null as string | null, false];
  const catchUp = async (revision: string): Promise<void> => {
    isAsking = true;
    const data = (await (await ask("data"))?.json()) as RunData | undefined;
    if (!data || stream.readyState === EventSource.CLOSED) return;
    shown = revision;
    listener.source(sourceOf(data, askLayer));
  };
  stream.addEventListener("status", (event) => {
    const status = JSON.parse(event.data as string) as LiveStatus;
    listener.status(status);
    if (status.revision === null || status.revision === shown || isAsking) return;
    catchUp(status.revision)
      .catch((error: unknown) => listener.problem(error))
      .finally(() => (isAsking = false));
  });
  stream.addEventListener("end", (event) => {
    stream.close();
    const ending = JSON.parse(event.data as string) as LiveEnding;
    if ("report" in ending) listener.source(savedSource(ending.report));
    listener.ended("error" in ending ? ending.error : undefined);
  });
  stream.addEventListener("error", () => {
    shown = null;
    listener.status("lost");
    // A browser tries again by itself, but not after a proxy has answered in the server's place.
    if (stream.readyState === EventSource.CLOSED) setTimeout(() => followServer(listener), 2000);
  });
}
