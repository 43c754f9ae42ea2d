#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { InputError, messageOf, OptionsError } from "../core/errors.js";
import version from "../generated/version.js";
import { addAlignChunks } from "./align-chunks.js";
import { addAppend } from "./append.js";
import { addBenchForecast } from "./bench-forecast.js";
import { addBenchLoad } from "./bench-load.js";
import { addCombine } from "./combine.js";
import { addConvert } from "./convert.js";
import { addCreateTemplate } from "./create-template.js";
import { addDetect } from "./detect.js";
import { addDoctor } from "./doctor.js";
import { addFetch } from "./fetch.js";
import { addForecast } from "./forecast.js";
import { addInspect } from "./inspect.js";
import { addPrepare } from "./prepare.js";
import { addRechunk } from "./rechunk.js";
import { addRefs } from "./refs.js";
import { addRegrid } from "./regrid.js";
import { addReport } from "./report.js";
import { addScore } from "./score.js";
import { addStations } from "./stations.js";
import { addSubmit } from "./submit.js";
import { addVerify } from "./verify.js";
import { addWriteRegion } from "./write-region.js";

const BAD_INPUT = 2;
const FAILURE = 1;

// Each command imports the library inside its action, which keeps --help quick.
const program = new Command("isotach")
  .description("Ensemble weather forecasts and climate data loading on WebGPU")
  .version(version)
  .option("--json", "print one JSON value and nothing else")
  .option("--verbose", "show a stack trace with errors")
  .option("--allow <places>", "folders and URLs, with commas, that references may reach besides their own")
  .on("option:allow", (places: string) => (process.env.ISOTACH_ALLOW = `${process.env.ISOTACH_ALLOW ?? ""},${places}`))
  .configureHelp({ showGlobalOptions: true })
  .exitOverride();

addFetch(program);
addForecast(program);
addCombine(program);
addScore(program);
addReport(program);
addDetect(program);
addConvert(program);
addAppend(program);
addRechunk(program);
addRegrid(program);
addPrepare(program);
addCreateTemplate(program);
addWriteRegion(program);
addVerify(program);
addRefs(program);
addAlignChunks(program);
addSubmit(program);
addDoctor(program);
addInspect(program);
addStations(program);

const bench = program.command("bench").description("measure speed on this machine");
addBenchForecast(bench);
addBenchLoad(bench);

// A reader that closes the pipe early, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  } else {
    if (error instanceof OptionsError)
      error.message = (await import("../stores/config-file.js")).messageWithLines(error);
    console.error(program.opts().verbose ? error : `isotach: ${messageOf(error)}`);
    process.exitCode = error instanceof InputError ? BAD_INPUT : FAILURE;
  }
}
