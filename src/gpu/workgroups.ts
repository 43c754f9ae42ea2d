/** A binding starts at a multiple of 256 bytes. */
export const ALIGNED_WORDS = 64;

const MAX_WORKGROUPS = 65_535;

/** Enough workgroups for `invocations`, in rows where one would be too long. */
export function workgroupsOver(invocations: number, workgroupSize = 64): [x: number, y: number] {
  const groups = Math.max(1, Math.ceil(invocations / workgroupSize));
  const rows = Math.ceil(groups / MAX_WORKGROUPS);
  return [Math.ceil(groups / rows), rows];
}
