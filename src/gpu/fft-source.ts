// WGSL for the arithmetic of one FFT pass, without loops or indexed arrays, which compilers would leave in memory.

export const FFT_PRIMES = [2, 3, 5];

export const upTo = (count: number): number[] => [...Array(count).keys()];

/** exp(-2 pi i turns) */
export const rootOfUnity = (turns: number): number[] => [Math.cos(2 * Math.PI * turns), -Math.sin(2 * Math.PI * turns)];

function turned(value: string, turns: number): string {
  if (turns === 0) return value;
  return turns === 0.25 ? `-timesI(${value})` : `turned(${value}, vec2f(${rootOfUnity(turns).join(", ")}))`;
}

/** A power of the twiddle factor, from those that are loaded. */
function twiddle(power: number): string {
  const lowest = power & -power;
  return power === lowest ? `w${power}` : `product(${twiddle(power - lowest)}, w${lowest})`;
}

/**
 * Defines `transform` for shaders/fft/pass.wgsl. One that `filters` ends the forward transform, applies `filtered`,
 * and goes on with the first pass of the inverse, as the forward transform of the complex conjugate.
 */
export function transformSource(radix: number, filters: boolean): string {
  const lines: string[] = [];
  const named = (expression: string): string => `v${lines.push(`let v${lines.length} = ${expression};`) - 1}`;
  const dft = (points: string[]): string[] => {
    const prime = FFT_PRIMES.find((factor) => points.length % factor === 0);
    if (!prime) return points;
    const parts = upTo(prime).map((part) => dft(points.filter((_, index) => index % prime === part)));
    const joined = upTo(points.length / prime).map((k) =>
      named(`dft${prime}(${parts.map((part, n) => turned(part[k]!, (n * k) / points.length)).join(", ")})`),
    );
    return upTo(prime).flatMap((n) => joined.map((values) => `${values}[${n}]`));
  };
  const pass = (take: string): string[] =>
    dft(upTo(radix).map((n) => named(n === 0 ? `${take}(0)` : `turned(${take}(${n}), ${twiddle(n)})`)));

  let results = pass("take");
  if (filters) {
    const mirrors = pass("takeMirrored");
    results = dft(results.map((value, n) => named(`conjugate(filtered(sourceOf(${n}), ${value}, ${mirrors[n]}))`)));
  }
  lines.push(...results.map((value, n) => `give(${n}, ${value});`));
  return `fn transform(w1: vec2f, w2: vec2f, w4: vec2f, w8: vec2f) {\n${lines.join("\n")}\n}`;
}
