import { PORTABLE_COMPRESSORS, type Compressors } from "./compressors.js";

export const compressors = (): Compressors => PORTABLE_COMPRESSORS;
