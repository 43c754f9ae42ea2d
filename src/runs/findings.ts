import type { Cyclone, EventNotice, Heatwave } from "../events/types.js";

/** When and where a hurricane had a nest. */
export interface NestRecord {
  /** Of the ensemble, from 0. */
  member: number;
  /** Its index along `nest` in the nest stores. */
  nest: number;
  /** The `id` of the cyclone that it followed. */
  cyclone: string;
  /** In ISO 8601 UTC. */
  opened: string;
  /** Null if it lasted to the end. */
  closed: string | null;
  /** Of the innermost level. */
  spacingDeg: number;
}

/** A nest has opened round a hurricane. */
export interface NestNotice {
  /** Tells it from other notices. */
  type: "nest";
  /** Of the ensemble, from 0. */
  member: number;
  /** In ISO 8601 UTC. */
  time: string;
  /** The one that has opened. */
  nest: NestRecord;
}

export type Notice = EventNotice | NestNotice;

/** What happened in some members. */
export interface Findings {
  cyclones: Cyclone[];
  heatwaves: Heatwave[];
  nests: NestRecord[];
  /** What limited the search. */
  warnings: string[];
}

/** In order of member, however they were batched. */
export function mergedFindings(parts: readonly Findings[]): Findings {
  const byMember = <T extends { member: number }>(listOf: (part: Findings) => T[]): T[] =>
    parts.flatMap(listOf).sort((a, b) => a.member - b.member);
  return {
    cyclones: byMember(({ cyclones }) => cyclones),
    heatwaves: byMember(({ heatwaves }) => heatwaves),
    nests: byMember(({ nests }) => nests),
    warnings: [...new Set(parts.flatMap(({ warnings }) => warnings))].sort(),
  };
}
