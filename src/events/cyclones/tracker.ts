import { InputError } from "../../core/errors.js";
import { HOUR_MS } from "../../core/time.js";
import { GREGORIAN_CLOCK, type Clock } from "../clock.js";
import { distanceDeg } from "../grid.js";
import type { Cyclone, CycloneNotice, TrackPoint } from "../types.js";
import type { Candidate } from "./detector.js";
import { cycloneOf, gradedPoint } from "./grade.js";
import type { CycloneSettings } from "./options.js";

/** Every low is followed, so that one from high latitudes is still known as such when it reaches low ones. */
interface Track {
  points: TrackPoint[];
  seenMs: number;
  /** Whether its latest point meets the conditions for forming. */
  forming: boolean;
  formingMs: number;
  /** Given once it has formed. */
  id?: string;
  wasHurricane: boolean;
}

/** A member's tracks, in which those that are both open and formed stand once. */
export interface SavedTracks extends Omit<Member, "open" | "formed"> {
  tracks: Track[];
  open: number[];
  formed: number[];
}

interface Member {
  number: number;
  time: string;
  timeMs: number;
  open: Track[];
  formed: Track[];
}

export interface TrackerOptions {
  /** The length of the run or the data. If that is less than `minHours`, lasting all through it is enough. */
  spanHours?: number;
  clock?: Clock;
}

/** Links lows into tracks. Members share nothing, so they can come in any order, each in order of time. */
export class CycloneTracker {
  readonly #settings: CycloneSettings;
  readonly #clock: Clock;
  readonly #formingMs: number;
  readonly #members = new Map<number, Member>();

  constructor(settings: CycloneSettings, { spanHours = Infinity, clock = GREGORIAN_CLOCK }: TrackerOptions = {}) {
    this.#settings = settings;
    this.#clock = clock;
    this.#formingMs = Math.round(Math.min(settings.minHours, spanHours) * HOUR_MS);
  }

  /** Call at every time of detection, with no candidates too. */
  update(time: string, memberNumber: number, candidates: readonly Candidate[]): CycloneNotice[] {
    const timeMs = this.#clock.toMs(time);
    const member = this.#members.get(memberNumber) ?? {
      number: memberNumber,
      time,
      timeMs: -Infinity,
      open: [],
      formed: [],
    };
    if (timeMs <= member.timeMs)
      throw new InputError(`Member ${memberNumber} went from ${member.time} back to ${time}.`);
    const previousMs = member.timeMs;
    this.#members.set(memberNumber, Object.assign(member, { time, timeMs }));

    const notices = this.#end(member, ({ seenMs }) => timeMs - seenMs > this.#settings.maxGapHours * HOUR_MS);
    const links = this.#link(member, candidates, previousMs);
    for (const low of candidates) {
      const track = links.get(low) ?? { points: [], seenMs: timeMs, forming: false, formingMs: 0, wasHurricane: false };
      if (!links.has(low)) member.open.push(track);
      const forming = this.#canForm(low);
      if (forming && track.forming && track.seenMs === previousMs) track.formingMs += timeMs - previousMs;
      track.points.push(gradedPoint(time, low, this.#settings));
      Object.assign(track, { forming, seenMs: timeMs });
      notices.push(...this.#promote(member, track));
    }
    return notices;
  }

  /**
   * Puts a nest's measurement on a cyclone's track, at the time of its member's last `update`. It replaces the
   * parent grid's point, or fills the gap if the parent lost the storm.
   */
  refine(memberNumber: number, id: string, measured: Candidate): CycloneNotice[] {
    const member = this.#members.get(memberNumber);
    const track = member?.open.find((open) => open.id === id);
    if (!member || !track)
      throw new InputError(`Member ${memberNumber} has no cyclone "${id}" that is still going on.`);
    if (track.seenMs === member.timeMs) track.points.pop();
    track.points.push({ ...gradedPoint(member.time, measured, this.#settings), refined: true });
    track.seenMs = member.timeMs;
    return this.#promote(member, track);
  }

  /** All that have formed so far. */
  cyclones(): Cyclone[] {
    return [...this.#members.values()]
      .sort((a, b) => a.number - b.number)
      .flatMap(({ number, formed }) => formed.map(({ id, points }) => cycloneOf(id!, number, points)));
  }

  save(): SavedTracks[] {
    return [...this.#members.values()].map(({ open, formed, ...member }) => {
      const tracks = [...new Set([...open, ...formed])];
      const placeOf = (track: Track): number => tracks.indexOf(track);
      return { ...member, tracks: structuredClone(tracks), open: open.map(placeOf), formed: formed.map(placeOf) };
    });
  }

  restore(saved: readonly SavedTracks[]): void {
    for (const { tracks, open, formed, ...member } of saved) {
      const trackAt = (place: number): Track => tracks[place]!;
      this.#members.set(member.number, { ...member, open: open.map(trackAt), formed: formed.map(trackAt) });
    }
  }

  #canForm({ lat, terrainM, windMs }: Candidate): boolean {
    const { maxOriginLatDeg, maxTerrain, minWind } = this.#settings;
    return Math.abs(lat) <= maxOriginLatDeg && (terrainM ?? 0) <= maxTerrain && (windMs ?? Infinity) >= minWind;
  }

  /** The tracks that were seen last choose first, and among those the nearest pairs. */
  #link({ open, timeMs }: Member, candidates: readonly Candidate[], previousMs: number): Map<Candidate, Track> {
    const pairs = open.flatMap((track) => {
      // The centre of a weak low jumps about, however short the step. A long step must not reach the next storm.
      const hours = Math.min(12, Math.max(track.seenMs === previousMs ? 3 : 6, (timeMs - previousMs) / HOUR_MS));
      return candidates
        .map((low) => ({ track, low, apartDeg: distanceDeg(track.points.at(-1)!, low) }))
        .filter(({ apartDeg }) => apartDeg <= (this.#settings.maxTravelDeg * hours) / 6);
    });
    const [links, taken] = [new Map<Candidate, Track>(), new Set<Track>()];
    for (const { track, low } of pairs.sort((a, b) => b.track.seenMs - a.track.seenMs || a.apartDeg - b.apartDeg)) {
      if (links.has(low) || taken.has(track)) continue;
      links.set(low, track);
      taken.add(track);
    }
    return links;
  }

  #promote(member: Member, track: Track): CycloneNotice[] {
    const { hurricane } = track.points.at(-1)!;
    const tropical = Math.abs(track.points[0]!.lat) <= this.#settings.maxOriginLatDeg;
    const notices: CycloneNotice[] = [];
    if (!track.id && tropical && track.forming && (hurricane || track.formingMs >= this.#formingMs)) {
      track.id = `c${member.number}-${member.formed.push(track)}`;
      notices.push(notice("cyclone", member, track));
    }
    if (track.id && hurricane && !track.wasHurricane) {
      track.wasHurricane = true;
      notices.push(notice("hurricane", member, track));
    }
    return notices;
  }

  #end(member: Member, isOver: (track: Track) => boolean): CycloneNotice[] {
    const over = member.open.filter(isOver);
    member.open = member.open.filter((track) => !isOver(track));
    return over.filter(({ id }) => id).map((track) => notice("cyclone-ended", member, track));
  }
}

function notice(type: CycloneNotice["type"], { number, time }: Member, { id, points }: Track): CycloneNotice {
  return { type, id: id!, member: number, time, point: points.at(-1)! };
}
