declare module "seek-bzip" {
  const bunzip: { decode(input: { readByte(): number }, output: { writeByte(byte: number): void }): void };
  export default bunzip;
}
