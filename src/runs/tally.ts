export interface Extent {
  sum: number;
  least: number;
  greatest: number;
}

/** What the members that have passed one output time add up to. */
export interface Tally {
  members: number;
  /** Spent on stepping them up to that time. */
  computeSeconds: number;
  values: Record<string, Extent>;
}

export const emptyTally = (): Tally => ({ members: 0, computeSeconds: 0, values: {} });

function widened(a: Extent | undefined, b: Extent): Extent {
  if (!a) return b;
  return { sum: a.sum + b.sum, least: Math.min(a.least, b.least), greatest: Math.max(a.greatest, b.greatest) };
}

/** One by one, so that rounding does not depend on the batches. */
export function addValues({ values }: Tally, name: string, numbers: ArrayLike<number>): void {
  for (const value of Array.from(numbers))
    values[name] = widened(values[name], { sum: value, least: value, greatest: value });
}

export function mergedTally(tallies: readonly Tally[]): Tally {
  const total = emptyTally();
  for (const { members, computeSeconds, values } of tallies) {
    total.members += members;
    total.computeSeconds += computeSeconds;
    for (const [name, extent] of Object.entries(values)) total.values[name] = widened(total.values[name], extent);
  }
  return total;
}
