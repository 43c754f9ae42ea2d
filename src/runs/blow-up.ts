import { IsotachError } from "../core/errors.js";

/** A member that reached a value which its model cannot have. */
export interface FailedMember {
  /** Of the ensemble, from 0. */
  member: number;
  /** Since the start. */
  hours: number;
  /** ISO 8601 UTC, for a model with a calendar. */
  time?: string;
  /** In degrees, for a model on the globe. */
  lat?: number;
  /** In degrees east, for a model on the globe. */
  lon?: number;
  /** A sentence that tells all of this. */
  message: string;
}

/** Members blew up, and more of them than the run may leave out. What was written before stays readable. */
export class BlowUpError extends IsotachError {
  /** The earliest first. The other properties are those of that one. */
  readonly failures: readonly FailedMember[];
  /** Of the ensemble, from 0. */
  readonly member: number;
  /** In ISO 8601 UTC, if the run has a date. */
  readonly time: string | undefined;
  /** In degrees. */
  readonly lat: number | undefined;
  /** In degrees. */
  readonly lon: number | undefined;
  /** What may help. */
  readonly remedy: string;

  constructor(failures: readonly FailedMember[], remedy: string) {
    super(`${failures[0]!.message}\n${remedy}`);
    ({ member: this.member, time: this.time, lat: this.lat, lon: this.lon } = failures[0]!);
    this.failures = failures;
    this.remedy = remedy;
  }
}

export const describeLeftOut = ({ message }: FailedMember): string => `${message} It is left out.`;

/** Why a run of `members` cannot go on without those that failed, if it cannot. */
export function whyTooMany(failed: readonly FailedMember[], members: number, maxShare: number): string | undefined {
  if (failed.some(({ member }) => member === 0)) return "A run cannot do without member 0, the unperturbed one.";
  if (failed.length <= Math.floor(maxShare * members + 1e-9)) return undefined;
  return `That makes ${failed.length} of ${members} members, more than the share of ${maxShare} that --max-failed-share allows.`;
}
