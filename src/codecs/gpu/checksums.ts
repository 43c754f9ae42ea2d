import adler32 from "../../generated/codecs/checksums/adler32.js";
import check from "../../generated/codecs/checksums/check.js";
import crc from "../../generated/codecs/checksums/crc.js";
import digest from "../../generated/codecs/checksums/digest.js";
import fletcher32 from "../../generated/codecs/checksums/fletcher32.js";
import polynomials from "../../generated/codecs/checksums/polynomials.js";
import sums from "../../generated/codecs/checksums/sums.js";
import verify from "../../generated/codecs/checksums/verify.js";
import faults from "../../generated/codecs/common/faults.js";
import input from "../../generated/codecs/common/input.js";
import tasks from "../../generated/codecs/common/tasks.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import type { ChecksumName } from "../checksums.js";
import { FAULT_CODES, type Fault } from "./faults.js";
import { groupsFor } from "./kernels.js";
import type { Span } from "./streams.js";
import type { Buffers, Workspace } from "./workspace.js";

const crcArithmetic = (POLYNOMIAL: number): string => wgslConstants({ u32: { POLYNOMIAL } }) + polynomials;

export const CRC32_ARITHMETIC = crcArithmetic(0xedb88320);

/** A CRC's segments are long because placing each is dear. The others' are short so that no sum overflows. */
const ALGORITHMS: Record<ChecksumName, { segmentBytes: number; sources: string[] }> = {
  crc32: { segmentBytes: 2048, sources: [CRC32_ARITHMETIC, crc] },
  crc32c: { segmentBytes: 2048, sources: [crcArithmetic(0x82f63b78), crc] },
  adler32: { segmentBytes: 512, sources: [sums, adler32] },
  fletcher32: { segmentBytes: 512, sources: [sums, fletcher32] },
};

export interface Check {
  readonly part: number;
  /** In the buffer `input`. */
  readonly data: Span;
  /** The address of the checksum, little-endian, in the buffer `stated`. */
  readonly statedAt: number;
}

/** Queues the checks. Each that fails reports `fault` for its part. */
export function verifyChecksums(
  work: Workspace,
  name: ChecksumName,
  fault: Fault,
  checks: readonly Check[],
  shared: Buffers,
): void {
  const { segmentBytes, sources } = ALGORITHMS[name];
  const words = checks.flatMap(({ part, data, statedAt }) => [part, data.start, data.length, statedAt]);
  const buffers = { ...shared, checks: work.table(words, "checks"), totals: work.zeros(checks.length * 8, "totals") };
  const segments = wgslConstants({ u32: { SEGMENT_BYTES: segmentBytes } });
  const mismatch = wgslConstants({ u32: { MISMATCH: FAULT_CODES[fault] } });
  const groups = checks.map(({ data }) => groupsFor(Math.ceil(data.length / segmentBytes)));
  work.runTasks([name, segments, input, tasks, check, ...sources, digest], buffers, groups);
  work.run([`verify ${name}`, mismatch, input, faults, check, ...sources, verify], buffers, groupsFor(checks.length));
}
