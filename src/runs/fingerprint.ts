/** What identifies an input. Null where it cannot be known without reading too much. */
export interface Fingerprint {
  path: string;
  bytes: number | null;
  sha256: string | null;
}
