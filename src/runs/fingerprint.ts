/** What identifies an input. Null where it cannot be known without reading too much. */
export interface Fingerprint {
  /** Or the URL. */
  path: string;
  /** Its size. */
  bytes: number | null;
  /** In hexadecimal. */
  sha256: string | null;
}
