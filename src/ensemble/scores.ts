/** An event for the Brier score, judged the same way for each member and for the truth. */
export type EventTest = (value: number, atStart: number) => boolean;

/** Area-weighted scores of one field at one time, in the field's units. */
export interface Scores {
  /** Of member 0. */
  rmse: number;
  /** Of member 0: forecast less truth. */
  bias: number;
  /** Of keeping the start's values. */
  persistenceRmse: number;
  /** Of the ensemble mean. */
  meanRmse: number;
  /** The root of the mean variance between members. */
  spread: number;
  /** Spread over `meanRmse`, allowing for the ensemble's size. It is 1 for a reliable ensemble. */
  spreadToError: number;
  /** The continuous ranked probability score. For one member it is the mean absolute error. */
  crps: number;
  /** The share of the area where 0, 1, ... all members lie below the truth. Ties are shared out. */
  rankHistogram: number[];
  /** By event. */
  brier: Record<string, number>;
}

/** Takes one cell after another, so a large ensemble can be scored in parts. Sums are in float64. */
export class ScoreSums {
  readonly #sums = { area: 0, error: 0, squared: 0, persistence: 0, mean: 0, variance: 0, crps: 0 };
  readonly #ranks: number[];
  readonly #events: { name: string; test: EventTest; sum: number }[];

  constructor(members: number, events: Record<string, EventTest>) {
    this.#ranks = new Array<number>(members + 1).fill(0);
    this.#events = Object.entries(events).map(([name, test]) => ({ name, test, sum: 0 }));
  }

  get isEmpty(): boolean {
    return this.#sums.area === 0;
  }

  /** Sorts `members`. A cell where any value is missing is left out. */
  add(members: Float64Array, truth: number, atStart: number, area: number): void {
    const count = members.length;
    const mean = members.reduce((sum, value) => sum + value) / count;
    if (Number.isNaN(mean + truth + atStart)) return;
    const sums = this.#sums;
    sums.area += area;
    sums.error += area * (members[0]! - truth);
    sums.squared += area * (members[0]! - truth) ** 2;
    sums.persistence += area * (atStart - truth) ** 2;
    sums.mean += area * (mean - truth) ** 2;

    let [below, tied] = [0, 0];
    members.sort().forEach((value, rank) => {
      sums.variance += (area * (value - mean) ** 2) / Math.max(1, count - 1);
      // The mean distance to the truth, less half the mean distance between members.
      sums.crps += area * (Math.abs(value - truth) / count - ((2 * rank + 1 - count) * (value - mean)) / count ** 2);
      below += Number(value < truth);
      tied += Number(value === truth);
    });
    for (let rank = below; rank <= below + tied; rank++) this.#ranks[rank]! += area / (tied + 1);
    for (const event of this.#events) {
      const probability = members.reduce((sum, value) => sum + Number(event.test(value, atStart)), 0) / count;
      event.sum += area * (probability - Number(event.test(truth, atStart))) ** 2;
    }
  }

  result(): Scores {
    const { area, error, squared, persistence, mean, variance, crps } = this.#sums;
    const root = (sum: number): number => Math.sqrt(sum / area);
    const count = this.#ranks.length - 1;
    return {
      rmse: root(squared),
      bias: error / area,
      persistenceRmse: root(persistence),
      meanRmse: root(mean),
      spread: root(variance),
      spreadToError: Math.sqrt(((count + 1) / count) * (variance / mean)),
      crps: crps / area,
      rankHistogram: this.#ranks.map((sum) => sum / area),
      brier: Object.fromEntries(this.#events.map(({ name, sum }) => [name, sum / area])),
    };
  }
}
