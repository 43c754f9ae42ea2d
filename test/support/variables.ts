import { findVariable } from "../../src/dataset/dataset.js";
import { readValues } from "../../src/dataset/read.js";
import { openDataset } from "../../src/formats/open.js";

export const openVariable = async (data, name?, options?) => findVariable(await openDataset(data, options), name);

export const valuesOf = async (variable, selection?, options?) => [
  ...(await readValues(await variable, selection, options)).data,
];
