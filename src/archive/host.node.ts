export { hireCrew } from "./copy/crew.node.js";
export * as machine from "./machine.node.js";
export { writeNetcdf } from "./netcdf.node.js";
