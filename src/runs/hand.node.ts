// The process of one device. It runs the members that it is given, as one lane.
import { EventEmitter, once } from "node:events";
import { messageOf } from "../core/errors.js";
import { BlowUpError } from "./blow-up.js";
import type { Assignment, Order, Report } from "./crew-messages.js";
import { onDisk } from "./destination.js";
import type { Experiment } from "./experiment.js";
import { Lane } from "./lane.js";
import { memberHoursIn } from "./ledger.js";
import { Logbook } from "./logbook.js";
import { RunFolder } from "./run-folder.js";
import type { Span } from "./spans.js";
import { Workshop, type Job } from "./workshop.js";

const FAILURE = 1;

const report = (content: Report): Promise<unknown> =>
  new Promise((sent) => process.send!(content, undefined, {}, sent));

async function work(
  experiment: Experiment,
  assignment: Assignment,
  orders: EventEmitter,
  signal: AbortSignal,
): Promise<void> {
  const { settings, fingerprints, summary, root } = assignment;
  const warn = (message: string): void => void report({ type: "warning", message });
  // The first process has told of the inputs' warnings.
  using inputs = await experiment.openInputs(() => undefined, { signal });
  const onEvent: Job["onEvent"] = (notice) => void report({ type: "notice", notice });
  const job = { experiment, settings, inputs, fingerprints, signal, warn, warnings: [], onEvent };
  using workshop = new Workshop(job);
  const files = new RunFolder(onDisk(settings.out!), experiment, summary);
  const log = await Logbook.open(root, files, settings, workshop.timings, warn);
  const progressed = (detail: string): void =>
    void report({ type: "progress", memberHours: memberHoursIn(log.ledger, summary.plan.hours), detail });
  const lane = new Lane(job, workshop, files, log, { isAlone: false, progressed });
  const next = async (): Promise<Span | undefined> => {
    const answer = once(orders, "members", { signal });
    void report({ type: "free", batchSize: workshop.batchSize });
    return ((await answer) as [Order & { type: "members" }])[0].members;
  };
  try {
    // The size of a batch is known once the device is open.
    await workshop.use(() => Promise.resolve());
    for (let members = await next(); members; members = await next()) await lane.run([members]);
  } catch (error) {
    await log.close(error).catch(() => undefined);
    throw error;
  }
  await log.close();
}

/** Waits for an assignment from the parent process, carries it out, and ends this one. */
export function serveAsHand(experimentOf: (configuration: object) => Experiment): void {
  const [orders, stop] = [new EventEmitter(), new AbortController()];
  const interrupt = (): void => stop.abort(new Error("It was told to stop."));
  process.on("message", (order: Order) => orders.emit(order.type, order));
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  // The lock was the parent's, so without it nothing more may be written.
  process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
  orders.on("stop", interrupt).on("start", ({ assignment }: Order & { type: "start" }) => {
    void Promise.resolve()
      .then(() => work(experimentOf(assignment.configuration), assignment, orders, stop.signal))
      .then(() => process.exit(0))
      .catch(async (error: unknown) => {
        const blowUp = error instanceof BlowUpError ? { failures: error.failures, remedy: error.remedy } : undefined;
        await report({ type: "failure", message: messageOf(error), blowUp });
        process.exit(FAILURE);
      });
  });
}
