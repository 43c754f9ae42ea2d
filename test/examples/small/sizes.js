// The examples run against the stand-ins in this folder for the command and the library. They are the real ones, but for
// the size of a forecast, and they look up no other machine.
import dns from "node:dns";

const { lookup } = dns;
dns.lookup = (host, ...rest) => {
  if (host === "localhost" || host === "127.0.0.1") return lookup(host, ...rest);
  throw new Error(`An example asked for ${host}. Mark it: <!-- Not run by the tests: it needs the internet. -->`);
};

/** The options that replace an example's own. Far more members stay more. */
export function smallSizes({ members, model, init, source, case: name, region }) {
  if (model) return model.type ? { hours: 2 } : {};
  const fewer = members && { members: 1 + Math.floor(Math.log2(members) / 2) };
  if (!(init ?? source ?? name)) return { ...fewer };
  const resolution = /hurricane|cyclone/.test(name) ? 1.5 : region ? 2.5 : 10;
  return { members: 2, hours: 12, outputEvery: 6, levels: 8, resolution, ...fewer };
}
