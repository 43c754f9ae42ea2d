import { readFileSync } from "node:fs";
import { python } from "../../support/processes.js";

const PRELUDE = `
import json, sys
import eccodes as ec, numpy as np

def message(sample="regular_ll_pl_grib2", values=None, **keys):
    handle = ec.codes_grib_new_from_samples(sample)
    for key, value in keys.items():
        (ec.codes_set_array if isinstance(value, list) else ec.codes_set)(handle, key, value)
    if values is not None:
        ec.codes_set_values(handle, np.asarray(values, float))
    return handle

def save(name, *handles):
    with open(f"{sys.argv[1]}/{name}", "wb") as file:
        for handle in handles:
            ec.codes_write(handle, file)

def dump(name, values):
    np.asarray(values, "<f8").tofile(f"{sys.argv[1]}/{name}")
`;

/** Runs a script that has `message`, `save` and `dump`, which write into `folder`. */
export const withEccodes = (script, folder, ...args) => python(PRELUDE + script, folder, ...args);

export const readDump = (path) => new Float64Array(new Uint8Array(readFileSync(path)).buffer);

/** NaN counts as equal to NaN. With a `period`, values that differ by whole periods are equal too. */
export function largestDifference(ours, theirs, period = 0) {
  if (ours.length !== theirs.length) return Infinity;
  let largest = 0;
  for (let i = 0; i < ours.length; i++) {
    if (isNaN(ours[i]) && isNaN(theirs[i])) continue;
    const difference = ours[i] - theirs[i];
    largest = Math.max(largest, Math.abs(period ? difference - period * Math.round(difference / period) : difference));
  }
  return largest;
}
