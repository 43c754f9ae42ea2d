import { HOUR_MS } from "../../core/time.js";

const DATE = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" });

export const instantAt = (start: string, hours: number): Date => new Date(Date.parse(start) + HOUR_MS * hours);

export const hoursSince = (start: string, time: string): number => (Date.parse(time) - Date.parse(start)) / HOUR_MS;

/** Such as `Sat 1 Jan 2022 06:00 UTC`. */
export const formatTime = (time: Date): string =>
  `${DATE.format(time).replace(",", "")} ${time.getUTCFullYear()} ${time.toISOString().slice(11, 16)} UTC`;

export const formatLead = (hours: number): string =>
  `+${Number(hours < 1 ? hours.toPrecision(2) : hours.toFixed(1))} h`;

export function formatNumber(value: number, digits = 3): string {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  const rounded = size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  return (size > 0 && size < 1e-3 ? rounded.toExponential() : String(rounded)).replace(/^-/, "−");
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
