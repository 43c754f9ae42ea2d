import { forecast as inFull } from "../../../dist/index.js";
import { smallSizes } from "./sizes.js";

export * from "../../../dist/index.js";

export const forecast = (options) => inFull({ ...options, ...smallSizes(options) });
