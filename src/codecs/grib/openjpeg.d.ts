declare module "@cornerstonejs/codec-openjpeg/decodewasmjs" {
  interface J2KDecoder {
    getEncodedBuffer(length: number): Uint8Array;
    decode(): void;
    getDecodedBuffer(): Uint8Array;
    delete(): void;
  }
  type Log = (line: string) => void;
  export default function load(options: { print: Log; printErr: Log }): Promise<{ J2KDecoder: new () => J2KDecoder }>;
}
