import { InputError } from "./errors.js";

const PREFIXES = "kmgt";

/** Reads `512MB` (powers of 1000), `4GiB` (powers of 1024) or a plain count of bytes. */
export function parseBytes(size: string | number): number {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(i)?)?b?$/i.exec(String(size).trim());
  if (!match) throw new InputError(`"${size}" is not a size. Write it like 512MB or 4GiB.`);
  const [, amount, prefix, binary] = match;
  const power = prefix ? PREFIXES.indexOf(prefix.toLowerCase()) + 1 : 0;
  return Math.floor(Number(amount) * (binary ? 1024 : 1000) ** power);
}

/** Three significant figures, in powers of 1000. */
export function formatBytes(bytes: number): string {
  const rounded = Number(bytes.toPrecision(3));
  const power = Math.min(PREFIXES.length, Math.floor(Math.log10(Math.max(rounded, 1)) / 3));
  const prefix = ["", "k", "M", "G", "T"][power] ?? "";
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${prefix}B`;
}

/** `42 s`, `3 min 05 s` or `2 h 10 min`. */
export function formatSeconds(seconds: number): string {
  const whole = Math.round(seconds);
  const twoDigits = (count: number): string => String(count).padStart(2, "0");
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${twoDigits(whole % 60)} s`;
  return `${Math.floor(whole / 3600)} h ${twoDigits(Math.floor(whole / 60) % 60)} min`;
}
