// Decoding one GRIB field of each packing, beside ecCodes on the same messages.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { formatTable } from "../dist/cli/print.js";
import { decodeGrib, gribCodec } from "../dist/codecs/grib/decode.js";

const PYTHON = "/usr/bin/python3";
const SAME_VALUES = 1e-7;

/** The least CPU time of some rounds, which other work on the machine disturbs less than it does the clock. */
async function decodeTimed(message, points, rounds) {
  const values = new Float32Array(points);
  let seconds = Infinity;
  for (let round = 0; round < rounds; round++) {
    const start = process.cpuUsage();
    await decodeGrib(message, new Uint8Array(values.buffer), gribCodec("float32"));
    const { user, system } = process.cpuUsage(start);
    seconds = Math.min(seconds, (user + system) / 1e6);
  }
  return { values, seconds };
}

function requireSame(name, ours, theirs) {
  const at = theirs.findIndex((due, i) =>
    isNaN(due) ? !isNaN(ours[i]) : !(Math.abs(ours[i] - due) <= SAME_VALUES * Math.abs(due)),
  );
  if (at >= 0) throw new Error(`${name}: value ${at} is ${ours[at]}, and ecCodes has ${theirs[at]}.`);
}

/** The first message of each of `files` is measured too. */
export default async function benchGrib({ shape = [721, 1440], rounds = 15, files = [] } = {}) {
  if (spawnSync(PYTHON, ["-c", "import eccodes"]).status !== 0) {
    return console.log(`ecCodes is absent from ${PYTHON}, and it writes the messages: apt-get install python3-cfgrib`);
  }
  const folder = mkdtempSync(join(tmpdir(), "isotach-bench-"));
  try {
    const script = fileURLToPath(new URL("grib_eccodes.py", import.meta.url));
    const { version, cases } = JSON.parse(
      execFileSync(PYTHON, [script, JSON.stringify({ folder, shape, rounds, files })]),
    );
    const rows = [];
    for (const [index, { name, points, seconds: theirs }] of cases.entries()) {
      const message = readFileSync(join(folder, `${index}.grib`));
      const { values, seconds } = await decodeTimed(message, points, rounds);
      requireSame(name, values, new Float64Array(new Uint8Array(readFileSync(join(folder, `${index}.values`))).buffer));
      const speed = (time) => (points / time / 1e6).toFixed(0);
      rows.push([
        name,
        ((8 * message.length) / points).toFixed(1),
        speed(seconds),
        speed(theirs),
        (seconds / theirs).toFixed(2),
      ]);
    }
    console.log(
      [
        `GRIB decoding on one core, from a message in memory to all its values, beside ecCodes ${version}`,
        formatTable([["packing", "bits a point", "Mvalue/s", "ecCodes Mvalue/s", "time / ecCodes"], ...rows]),
        `Least CPU time of ${rounds} rounds. Isotach writes float32 and ecCodes float64, each into an array that is reused. The values agree.`,
      ].join("\n"),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await benchGrib({ files: parseArgs({ allowPositionals: true }).positionals });
}
