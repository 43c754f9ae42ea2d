import { IsotachError, messageOf } from "../core/errors.js";
import type { AnyRun } from "../forecast/forecast.js";
import { REPORT_FILE } from "../runs/run-folder.js";
import type { LiveEnding } from "./data.js";
import type { Showing } from "./forecast.js";
import { pageOf } from "./html.node.js";
import { reportOf } from "./layers.node.js";
import { LiveRun } from "./live.node.js";
import { nameOfRun } from "./saved-run.node.js";
import { PageServer } from "./server.node.js";

/** Runs a forecast, serves its page meanwhile if asked to, and leaves the page in its folder however it ends. */
export async function showForecast({ options, serve, onServe, run: work }: Showing): Promise<AnyRun> {
  const out = typeof options.out === "string" ? options.out : undefined;
  const name = nameOfRun(out);
  const live = new LiveRun(name);
  const server = serve && new PageServer(live, serve.host);
  const url = await server?.listen(serve?.port);
  let ending: LiveEnding = { error: "The run left no page." };

  const leavePage = async (): Promise<void> => {
    // A run that was refused before it claimed its folder leaves that as it was.
    if (!live.view || !((out && live.view.folder) || server?.hasViewers)) return;
    const report = await reportOf(await live.content(live.view));
    ending = { report };
    if (out) await live.view.folder?.write(REPORT_FILE, await pageOf(name, report));
  };
  try {
    if (url) onServe?.(url);
    const heard: typeof options = {
      ...options,
      onProgress: (progress) => (live.onProgress(progress), options.onProgress?.(progress)),
      onEvent: (notice) => (live.onEvent(), options.onEvent?.(notice)),
    };
    const run = await work(heard, live.observe).catch(async (error: unknown) => {
      ending = { error: messageOf(error) };
      await leavePage().catch((second: unknown) => options.onWarning?.(`The page failed too: ${messageOf(second)}`));
      throw error;
    });
    await leavePage().catch((cause: unknown) => {
      throw new IsotachError(`The run is complete, but its page could not be made: ${messageOf(cause)}`, { cause });
    });
    return run;
  } finally {
    await server?.close(ending);
  }
}
