import { QUALITY } from "./table.js";

const { unchecked, good, suspect, erroneous } = QUALITY;

/** ISD's letters mark values that a validator accepted or corrected. */
export function isdQuality(code: string): number {
  if (/^[0145ACIMPRU]$/.test(code)) return good;
  return /^[26]$/.test(code) ? suspect : /^[37]$/.test(code) ? erroneous : unchecked;
}

/** The sources of GHCNh that keep ISD's codes. */
const LEGACY_SOURCES = [313, 314, 315, 322, 335, 343, 344, 345, 346, 347, 348];

/** Outside those sources, each letter names one of GHCNh's own checks that the value failed. */
export function ghcnhQuality(code: string, source: string): number {
  const isLegacy = /^\d?$/.test(code) || (LEGACY_SOURCES.includes(Number(source)) && /^[ACIMPRU]$/.test(code));
  return isLegacy ? isdQuality(code) : suspect;
}

/** ISD's codes, or plain words. Undefined for anything else. */
export function ownQuality(code: string): number | undefined {
  if (/^(good|ok|pass(ed)?|valid|accepted)$/i.test(code)) return good;
  if (/^(suspect|doubtful|questionable)$/i.test(code)) return suspect;
  if (/^(bad|fail(ed)?|invalid|erroneous|error|rejected)$/i.test(code)) return erroneous;
  return /^([0-79ACIMPRU]|unchecked|)$/i.test(code) ? isdQuality(code.toUpperCase()) : undefined;
}
