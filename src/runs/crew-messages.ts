// What passes between the process that shares members out and the process of each device.
import type { Progress } from "../core/progress.js";
import type { FailedMember } from "./blow-up.js";
import type { Notice } from "./findings.js";
import type { Fingerprint } from "./fingerprint.js";
import type { RunSettings } from "./settings.js";
import type { Span } from "./spans.js";
import type { CommonSummary } from "./summary.js";

export interface Assignment {
  /** Gives the experiment again. */
  configuration: object;
  settings: RunSettings;
  fingerprints: Fingerprint[];
  summary: CommonSummary;
  root: string;
}

export type Order =
  | { type: "start"; assignment: Assignment }
  /** Undefined when there are no more. */
  | { type: "members"; members: Span | undefined }
  | { type: "stop" };

export type Report =
  | { type: "free"; batchSize: number }
  | { type: "progress"; memberHours: number; detail: Progress["detail"] }
  | { type: "notice"; notice: Notice }
  | { type: "warning"; message: string }
  | { type: "failure"; message: string; blowUp?: { failures: readonly FailedMember[]; remedy: string } };
