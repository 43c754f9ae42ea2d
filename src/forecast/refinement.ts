import { mapConcurrently } from "../core/concurrency.js";
import type { CycloneNotice } from "../events/types.js";
import type { Place } from "../grids/latlon.js";
import { BOUNDARY_CELLS, type Atmosphere } from "../models/atmosphere/atmosphere.js";
import { Nest, type SavedNest } from "../models/atmosphere/nest.js";
import type { NestNotice, NestRecord } from "../runs/findings.js";
import type { Layout } from "./layout.js";
import { timeOf, type Watch } from "./watch.js";

export interface SavedRefinement {
  records: NestRecord[];
  /** With their places in `records`. */
  followed: { record: number; nests: SavedNest[]; centre: Place }[];
}

interface Followed {
  record: NestRecord;
  /** From the outermost in. */
  nests: Nest[];
  centre: Place;
}

/** A nest closes when its storm has filled to this, or is this many cells inside the zone that its boundary controls. */
const FILLED_PA = 100_000;
const LEAST_FREE_CELLS = 2;

function isWellInside({ state }: Atmosphere, { lat, lon }: Place): boolean {
  const { firstLatDeg, firstLonDeg, spacingDeg, rows } = state.mesh.grid;
  const indices = [(lat - firstLatDeg) / spacingDeg, ((((lon - firstLonDeg) % 360) + 360) % 360) / spacingDeg];
  return indices.every((index) => Math.min(index, rows - 1 - index) >= BOUNDARY_CELLS + LEAST_FREE_CELLS);
}

/** Opens, steps, moves and closes the nests of one batch. Each member's depend on that member alone. */
export class Refinement implements Disposable {
  /** Of every nest that has opened. */
  readonly records: NestRecord[] = [];
  readonly #parent: Atmosphere;
  readonly #plan: Layout["nests"];
  readonly #watch: Watch;
  readonly #opened: (notice: NestNotice) => void;
  #followed: Followed[] = [];

  constructor(parent: Atmosphere, plan: Layout["nests"], watch: Watch, opened: (notice: NestNotice) => void) {
    this.#parent = parent;
    this.#plan = plan;
    this.#watch = watch;
    this.#opened = opened;
  }

  /** Every open nest, with its level counted from 1. */
  get open(): { atmosphere: Atmosphere; level: number; slot: number }[] {
    return this.#followed.flatMap(({ nests, record }) =>
      nests.map(({ atmosphere }, index) => ({ atmosphere, level: index + 1, slot: record.nest })),
    );
  }

  /** Catches up with one step of the parent. */
  async step(): Promise<void> {
    const follow = async ([outer, ...inner]: Nest[]): Promise<void> => outer?.follow(() => follow(inner));
    for (const { nests } of this.#followed) await follow(nests);
  }

  /** After each search of the parent grid. */
  async update(notices: CycloneNotice[]): Promise<void> {
    const ended = new Set(notices.filter(({ type }) => type === "cyclone-ended").map(({ id }) => id));
    for (const followed of this.#followed) {
      if (ended.has(followed.record.cyclone) || !(await this.#track(followed))) this.#close(followed);
    }
    for (const notice of notices) if (notice.type === "hurricane") await this.#openRound(notice);
  }

  async save(): Promise<SavedRefinement> {
    const followed: SavedRefinement["followed"] = [];
    for (const { record, nests, centre } of this.#followed) {
      const saved = await mapConcurrently(nests, 1, (nest) => nest.save());
      followed.push({ record: this.records.indexOf(record), nests: saved, centre });
    }
    return { records: structuredClone(this.records), followed };
  }

  restore({ records, followed }: SavedRefinement): void {
    this.records.push(...records);
    for (const { record, nests, centre } of followed) {
      const restored = { record: records[record]!, nests: [], centre };
      this.#followed.push(restored);
      for (const nest of nests) this.#addLevel(restored).restore(nest);
    }
  }

  [Symbol.dispose](): void {
    for (const nest of this.#followed.flatMap(({ nests }) => nests)) nest[Symbol.dispose]();
  }

  /** False if the storm is no longer worth following, or cannot be followed. */
  async #track(followed: Followed): Promise<boolean> {
    const innermost = followed.nests.at(-1)!;
    const measured = await this.#watch.measure(innermost.atmosphere, followed.centre);
    if (!measured || measured.pressurePa > FILLED_PA) return false;
    followed.centre = measured;
    for (const nest of followed.nests) await nest.centreOn(measured);
    if (!isWellInside(innermost.atmosphere, measured)) return false;
    this.#watch.refine(followed.record.member, followed.record.cyclone, measured);
    return true;
  }

  async #openRound({ member, id, time, point }: CycloneNotice): Promise<void> {
    const { levels, perMember } = this.#plan;
    const taken = this.#followed.filter(({ record }) => record.member === member).map(({ record }) => record.nest);
    const slot = Array.from({ length: perMember }, (_, index) => index).find((index) => !taken.includes(index));
    if (slot === undefined) {
      if (levels > 0)
        this.#watch.warn(
          `Hurricane ${id} has no nest, as member ${member} has ${perMember} open. Raise nests.perMember.`,
        );
      return;
    }
    const record = {
      member,
      nest: slot,
      cyclone: id,
      opened: time,
      closed: null,
      spacingDeg: this.#parent.state.mesh.grid.spacingDeg / 2 ** levels,
    };
    const followed: Followed = { record, nests: [], centre: point };
    this.#followed.push(followed);
    this.records.push(record);
    for (let level = 0; level < levels; level++) await this.#addLevel(followed).centreOn(point);
    this.#opened({ type: "nest", member, time, nest: record });
  }

  #addLevel({ nests, record }: Followed): Nest {
    const outer = nests.at(-1);
    const nest = outer
      ? new Nest(() => outer.atmosphere, 0, this.#plan.cells)
      : new Nest(() => this.#parent, record.member - this.#parent.options.firstMember, this.#plan.cells);
    nests.push(nest);
    return nest;
  }

  #close(followed: Followed): void {
    followed.record.closed = timeOf(this.#parent);
    for (const nest of followed.nests) nest[Symbol.dispose]();
    this.#followed = this.#followed.filter((other) => other !== followed);
  }
}
