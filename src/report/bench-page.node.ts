import { basename, dirname } from "node:path";
import { openFolder } from "#archive/folder";
import { InputError } from "../core/errors.js";
import { formatBytes } from "../core/sizes.js";
import type { LoadMeasurement } from "../loader/bench/measure.js";
import type { LoadReport, Machine } from "../loader/bench/report.js";
import { documentOf, escapeHtml } from "./html.node.js";

function barOf(run: LoadMeasurement, fastest: number): string {
  const rate = run.mbPerSecond.toFixed(run.mbPerSecond < 10 ? 1 : 0);
  const times = { read: run.readSeconds, decode: run.decodeSeconds, upload: run.uploadSeconds };
  const details = [
    `${formatBytes(run.bytes)} in ${run.seconds.toFixed(2)} s${run.complete ? "" : ", stopped for time"}`,
    `${formatBytes(run.uploadedBytes)} sent`,
    ...Object.entries(times).map(([part, seconds]) => `${part} ${seconds.toFixed(2)} s`),
  ];
  return `<div class="race"><span>${run.decode.toUpperCase()}</span>
<span class="lane"><i class="${run.decode}" style="width:${((100 * run.mbPerSecond) / fastest).toFixed(1)}%"></i></span>
<b>${rate} MB/s</b><small>${details.join(" · ")}</small></div>`;
}

export function benchPageOf({ adapter, threads, engines }: Machine, reports: readonly LoadReport[]): string {
  const fastest = Math.max(...reports.flatMap(({ runs }) => runs.map(({ mbPerSecond }) => mbPerSecond)));
  const cases = reports.map(
    ({ source, variables, runs, advice }) => `<section class="card">
<h2>${escapeHtml(source)} <small>${escapeHtml(variables.join(", "))}</small></h2>
${runs.map((run) => barOf(run, fastest)).join("\n")}
${advice.map((text) => `<p class="note">${escapeHtml(text)}</p>`).join("\n")}</section>`,
  );
  const machine = `${adapter} · ${threads} threads with ${Object.values(engines).join(", ")}`;
  return documentOf(
    "Loading speed · Isotach",
    `<main class="narrow"><header><div><p class="brand">Isotach</p><h1>Loading speed, by where chunks are decoded</h1></div>
<p class="subtitle">${escapeHtml(machine)}</p></header>
${cases.join("\n")}
<p class="note">Rates count the float32 that reached the device. Reading and decoding are summed over requests and threads, which overlap.</p></main>`,
  );
}

/** Checks now that the file can be written, and returns what writes it. */
export async function openBenchPage(
  path: string,
  overwrite: boolean,
): Promise<(machine: Machine, reports: readonly LoadReport[]) => Promise<void>> {
  if (!/\.html?$/i.test(path))
    throw new InputError(`--html takes a name that ends in .html, and got ${path}. Give the data before it.`);
  const [folder, name] = [openFolder(dirname(path)), basename(path)];
  await folder.checkFree([name], { overwrite });
  return (machine, reports) => folder.write(name, benchPageOf(machine, reports));
}
