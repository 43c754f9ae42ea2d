import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { projectPath, run } from "../support/processes.js";
import { put } from "../support/zarr-stores.js";

// The package's native build wants two functions of glibc 2.38, which differ from the old ones only in reading "0b".
const SHIM = `
#include <stdarg.h>
int vsscanf(const char *, const char *, va_list);
long strtol(const char *, char **, int);
long __isoc23_strtol(const char *text, char **end, int base) { return strtol(text, end, base); }
int __isoc23_sscanf(const char *text, const char *format, ...) {
  va_list rest;
  va_start(rest, format);
  int count = vsscanf(text, format, rest);
  va_end(rest);
  return count;
}`;

/** The environment in which a process loads Icechunk, and finds no settings of this machine's own. */
export function icechunkEnvironment(folder) {
  const [source, library] = [join(folder, "shim.c"), join(folder, "shim.so")];
  put(source, SHIM);
  execFileSync("gcc", ["-shared", "-fPIC", "-o", library, source]);
  const cleared = Object.keys(process.env).filter((name) => /^(AWS|GOOGLE)_/.test(name));
  return {
    ...Object.fromEntries(cleared.map((name) => [name, ""])),
    LD_PRELOAD: library,
    AWS_CONFIG_FILE: join(folder, "absent"),
    AWS_SHARED_CREDENTIALS_FILE: join(folder, "absent"),
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

/** Runs the body of an async function, with the built library as `isotach`, and returns what it returns. */
export async function withLibrary(env, body, input?) {
  const script = `
    import * as isotach from ${JSON.stringify(projectPath("dist/index.js"))};
    const input = ${JSON.stringify(input)};
    const read = async (data, name, options) =>
      [...(await isotach.readValues((await isotach.openDataset(data, options)).variables.get(name))).data];
    const failure = (work) => work.then(() => "no failure", (error) => error.message);
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  const { status, stdout, stderr } = await run(process.execPath, ["--input-type=module", "-e", script], {
    env,
    cwd: projectPath(""),
  });
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout.trim().split("\n").at(-1));
}
