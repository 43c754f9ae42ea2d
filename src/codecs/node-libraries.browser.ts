import { MissingCodecError } from "./failures.js";

const refuse = (what: string) => (): Promise<never> =>
  Promise.reject(new MissingCodecError(`a browser cannot decode ${what}, so convert the data in Node first`));

export const loadBunzip = refuse("bzip2");
export const loadOpenJpeg = refuse("this kind of JPEG 2000");
