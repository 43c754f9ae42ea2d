/** A folder that results are written to. Keys are paths with `/` inside it. */
export interface Folder {
  /** For messages. The empty key is the folder itself. */
  nameOf(key: string): string;
  /** The files and folders directly inside a folder, which need not exist. */
  names(key: string): Promise<string[]>;
  /** Whole or not at all: a reader never sees part of the content. */
  write(key: string, content: Uint8Array | string): Promise<void>;
  read(key: string): Promise<Uint8Array>;
  /** A file, or a folder with all in it. It need not exist. */
  remove(key: string): Promise<void>;
  /** Refuses a folder that cannot be written, or where `keys` would replace something that must stay. */
  checkFree(keys: readonly string[], options: { overwrite: boolean; inputs?: readonly string[] }): Promise<void>;
}
