import { InputError } from "../core/errors.js";

const refuse = (what: string) => (): Promise<never> =>
  Promise.reject(new InputError(`a browser cannot decode ${what}, so convert the data in Node first`));

export const loadBunzip = refuse("bzip2");
export const loadOpenJpeg = refuse("this kind of JPEG 2000");
