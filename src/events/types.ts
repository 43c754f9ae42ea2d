/** A cyclone at one time. */
export interface TrackPoint {
  /** ISO 8601 UTC. */
  time: string;
  /** In degrees north. */
  lat: number;
  /** From -180 up to 180. */
  lon: number;
  /** At sea level, in the centre. */
  pressureHpa: number;
  /** The greatest 10 m wind near the centre. Null where the data has no wind. */
  windMs: number | null;
  /** Saffir-Simpson, from the wind alone: 1 to 5, or 0 below that. Null where the data has no wind. */
  category: number | null;
  /** Whether both wind and pressure pass the thresholds for a hurricane. */
  hurricane: boolean;
  /** Present if it was measured in a nest. */
  refined?: true;
}

/** A tropical cyclone in one member. */
export interface Cyclone {
  /** Like `c3-1`, the first cyclone to form in member 3. */
  id: string;
  /** Of the ensemble, from 0. */
  member: number;
  /** The lowest of its points. */
  minPressureHpa: number;
  /** The strongest of its points, in m/s. Null if the data has no wind. */
  maxWindMs: number | null;
  /** The greatest of its points. */
  category: number | null;
  /** Whether it ever was one. */
  hurricane: boolean;
  /** Its track, in order of time. */
  points: TrackPoint[];
}

/** Neighbouring cells whose hot spells overlap in time, in one member. */
export interface Heatwave {
  /** Like `h3-1`, the first heatwave to be confirmed in member 3. */
  id: string;
  /** Of the ensemble, from 0. */
  member: number;
  /** The first hot day, like `2020-09-14`. */
  start: string;
  /** The last hot day. */
  end: string;
  /** From the first hot day to the last, both included. */
  days: number;
  /** Of all the cells that it ever covered. */
  areaKm2: number;
  /** Of those cells' centres. Across the date line, `west` is greater than `east`. */
  bounds: { south: number; west: number; north: number; east: number };
  /** The highest temperature, and when and where it was. */
  peak: { temperatureK: number; time: string; lat: number; lon: number };
}

/** News of a cyclone: it has formed, has become a hurricane for the first time, or has ended. */
export interface CycloneNotice {
  /** Which of the three it is. */
  type: "cyclone" | "hurricane" | "cyclone-ended";
  /** That of the {@link Cyclone}. */
  id: string;
  /** Of the ensemble, from 0. */
  member: number;
  /** When it became known, in the data's time. */
  time: string;
  /** Its latest point. */
  point: TrackPoint;
}

/** News that a heatwave has lasted long enough to count. */
export interface HeatwaveNotice {
  /** Tells it from other notices. */
  type: "heatwave";
  /** That of the {@link Heatwave}. */
  id: string;
  /** Of the ensemble, from 0. */
  member: number;
  /** When it became known, in the data's time. */
  time: string;
  /** As far as it has come. */
  heatwave: Heatwave;
}

/** What detection tells as it happens. */
export type EventNotice = CycloneNotice | HeatwaveNotice;

export const EVENTS_FORMAT_VERSION = 1;

/** What `events.json` holds. Events are in order of member, then of when they became known. */
export interface Events {
  /** Of this format. */
  formatVersion: number;
  /** Of all members. */
  cyclones: Cyclone[];
  /** Of all members. */
  heatwaves: Heatwave[];
  /** What limited the search, such as a missing field or a full candidate list. */
  warnings: string[];
}
