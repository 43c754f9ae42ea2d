/** Consecutive members. */
export interface Span {
  first: number;
  count: number;
}

export const endOf = ({ first, count }: Span): number => first + count;
export const sizeOf = (spans: readonly Span[]): number => spans.reduce((sum, { count }) => sum + count, 0);
export const between = (first: number, end: number): Span => ({ first, count: Math.max(0, end - first) });
export const overlap = (a: Span, b: Span): boolean => Math.max(a.first, b.first) < Math.min(endOf(a), endOf(b));

/** The same members in order, in as few spans as can be. */
export function joined(spans: readonly Span[]): Span[] {
  const result: Span[] = [];
  for (const span of spans.filter(({ count }) => count > 0).sort((a, b) => a.first - b.first)) {
    const last = result.at(-1);
    if (last && span.first <= endOf(last)) last.count = Math.max(last.count, endOf(span) - last.first);
    else result.push({ ...span });
  }
  return result;
}

export function without(spans: readonly Span[], removed: readonly Span[]): Span[] {
  const holes = joined(removed);
  return joined(spans).flatMap((span) => {
    const inside = holes.filter((hole) => overlap(hole, span));
    const starts = [span.first, ...inside.map(endOf)];
    return starts.map((first, at) => between(first, inside[at]?.first ?? endOf(span))).filter(({ count }) => count > 0);
  });
}

/** Takes up to `most` members off the front of a queue. */
export function takeFront(queue: Span[], most: number): Span | undefined {
  const front = queue.shift();
  if (!front || front.count <= most) return front;
  queue.unshift(between(front.first + most, endOf(front)));
  return { first: front.first, count: most };
}

/** Shares differ by one member at most, and rank 0 has member 0. */
export function shareOf(members: number, rank: number, ranks: number): Span {
  return between(Math.ceil((members * rank) / ranks), Math.ceil((members * (rank + 1)) / ranks));
}

/** The ranks whose shares hold any of some members. */
export function ranksOf(spans: readonly Span[], members: number, ranks: number): number[] {
  return [...Array(ranks).keys()].filter((rank) => spans.some((span) => overlap(span, shareOf(members, rank, ranks))));
}

export const spansOf = (numbers: readonly number[]): Span[] => joined(numbers.map((first) => ({ first, count: 1 })));

/** Like `0-3, 7`. */
export function describeSpans(spans: readonly Span[], separator = ", "): string {
  return spans.map((span) => (span.count === 1 ? span.first : `${span.first}-${endOf(span) - 1}`)).join(separator);
}
