import type { Sampled } from "./sample.js";

/** One column of a field on pressure levels at a time, without its missing values, for interpolating in ln p. */
export class Profile {
  readonly #field: Sampled;
  readonly #allLogPressures: number[];
  /** From the lowest level up. */
  readonly logPressures: number[] = [];
  readonly values: number[] = [];

  constructor(field: Sampled) {
    this.#field = field;
    this.#allLogPressures = field.pressuresPa.map(Math.log);
  }

  /** Moves to a cell, and returns how many levels have a value there. */
  select(cell: number): number {
    let count = 0;
    const { planes } = this.#field;
    for (let level = 0; level < planes.length; level++) {
      const value = planes[level]![cell]!;
      if (Number.isNaN(value)) continue;
      this.logPressures[count] = this.#allLogPressures[level]!;
      this.values[count++] = value;
    }
    // Setting a length is slow, even to what it is.
    if (count < this.values.length) this.logPressures.length = this.values.length = count;
    return count;
  }

  /** Beyond the lowest and highest levels, their values are scaled by (p / p at that level) to these powers. */
  at(logPressure: number, powerBelow = 0, powerAbove = 0): number {
    const { logPressures, values } = this;
    const upper = logPressures.findIndex((level) => level <= logPressure);
    if (upper === 0) return values[0]! * Math.exp(powerBelow * (logPressure - logPressures[0]!));
    if (upper < 0) return values.at(-1)! * Math.exp(powerAbove * (logPressure - logPressures.at(-1)!));
    const share = (logPressures[upper - 1]! - logPressure) / (logPressures[upper - 1]! - logPressures[upper]!);
    return values[upper - 1]! + share * (values[upper]! - values[upper - 1]!);
  }
}
