// Shares members out to one process for each device, a batch at a time, as they come free.
import { fork } from "node:child_process";
import { once } from "node:events";
import { onAbort } from "../core/concurrency.js";
import { IsotachError } from "../core/errors.js";
import { BlowUpError } from "./blow-up.js";
import type { Order, Report } from "./crew-messages.js";
import type { DeviceChoice } from "./device-list.node.js";
import { laneRoot, laneRoots, missingFrom, recoverLanes, withoutBatches } from "./lanes.js";
import { memberHoursIn, type LaneRecord } from "./ledger.js";
import type { RunFolder } from "./run-folder.js";
import { between, sizeOf, takeFront, without, type Span } from "./spans.js";
import { Totals } from "./totals.js";
import type { Job } from "./workshop.js";

// The built file, also when this one runs from the source.
const WORKER = new URL("../../dist/forecast/worker.node.js", import.meta.url);
/** A device whose process has failed this often is given up. */
const MOST_FAILURES = 2;

interface Hand {
  device: DeviceChoice;
  root: string;
  failures: number;
}

/** One start of every device's process, until they have all ended. */
class Round {
  /** The last reason that a process gave for stopping. */
  failure: IsotachError | undefined;
  readonly #job: Job;
  readonly #files: RunFolder;
  readonly #hands: Hand[];
  readonly #changed: () => void;
  readonly #stop = new AbortController();
  /** The batches that the lanes' checkpoints hold. */
  readonly #reserved = new Map<string, Span>();
  readonly #memberHours = new Map<string, number>();
  readonly #members: number;
  #waiting: Span[];

  constructor(job: Job, files: RunFolder, hands: Hand[], lanes: LaneRecord[], members: Span, changed: () => void) {
    this.#job = job;
    this.#files = files;
    this.#hands = hands;
    this.#changed = changed;
    this.#members = members.count;
    this.#waiting = missingFrom(lanes, members);
    for (const { root, ledger } of lanes) {
      this.#memberHours.set(root, memberHoursIn({ ...ledger, batch: null }, files.summary.plan.hours));
      const begun = hands.some((hand) => hand.root === root) && ledger.batch?.members;
      if (!begun || without([begun], this.#waiting).length > 0) continue;
      this.#reserved.set(root, begun);
      this.#waiting = without(this.#waiting, [begun]);
    }
  }

  async run(): Promise<void> {
    const stopListening = onAbort(this.#job.signal, () => this.#stop.abort());
    await Promise.all(this.#hands.map((hand) => this.#employ(hand))).finally(stopListening);
  }

  async #employ(hand: Hand): Promise<void> {
    const { inputs, settings, fingerprints, warn } = this.#job;
    const { device, root } = hand;
    const child = fork(WORKER, [], {
      env: { ...process.env, ...device.environment },
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    // A message to a process that has died is lost, and its end tells why.
    const send = (order: Order): void => void child.send(order, () => undefined);
    let reason: string | undefined;
    child.on("message", (report: Report) => {
      if (report.type === "free") send({ type: "members", members: this.#next(root, report.batchSize) });
      else if (report.type === "failure") reason = this.#failed(report);
      else this.#pass(root, report);
    });
    const own = { ...settings, devices: undefined, adapter: device.adapter };
    const { summary } = this.#files;
    send({
      type: "start",
      assignment: { configuration: inputs.configuration, settings: own, fingerprints, summary, root },
    });
    const stopListening = onAbort(this.#stop.signal, () => send({ type: "stop" }));
    const [status, signal] = (await once(child, "close").finally(stopListening)) as [number | null, string | null];
    if (status === 0 || this.#stop.signal.aborted) return;
    hand.failures++;
    this.failure = new IsotachError(
      `The process on ${device.adapter} failed: ${reason ?? `it ended with ${signal ?? `status ${status}`}.`}`,
    );
    warn(`${this.failure.message} What it had not saved is run again.`);
  }

  /** Batches shrink towards the end, so that a slow device does not keep the others waiting. */
  #next(root: string, batchSize: number): Span | undefined {
    const begun = this.#reserved.get(root);
    if (this.#reserved.delete(root)) return begun;
    const fair = Math.ceil(sizeOf(this.#waiting) / (2 * this.#hands.length - 1));
    return takeFront(this.#waiting, Math.min(batchSize, fair));
  }

  #failed({ message, blowUp }: Report & { type: "failure" }): string {
    if (blowUp && !this.#stop.signal.aborted) {
      this.failure = new BlowUpError(blowUp.failures, blowUp.remedy);
      this.#stop.abort();
    }
    return message;
  }

  #pass(root: string, report: Report): void {
    const { onEvent, onProgress, warn } = this.#job;
    if (report.type === "notice") onEvent?.(report.notice);
    if (report.type === "warning") warn(report.message);
    if (report.type !== "progress") return;
    this.#memberHours.set(root, report.memberHours);
    const total = this.#members * this.#files.summary.plan.hours;
    const completed = Math.min(
      total,
      [...this.#memberHours.values()].reduce((a, b) => a + b),
    );
    onProgress?.({ stage: "stepping", completed, total, unit: "member-hours", detail: report.detail });
    this.#changed();
  }
}

/** Settles the members of a rank's share or of the whole run. What a dead process had not saved goes round again. */
export async function runOnDevices(
  job: Job,
  files: RunFolder,
  share: Span | undefined,
  changed: () => void,
): Promise<Totals> {
  const { folder } = files.destination;
  const members = share ?? between(0, files.summary.plan.members);
  let hands = job.devices!.map((device, index) => ({ device, root: laneRoot(share, index), failures: 0 }));
  for (let failure: IsotachError | undefined; ;) {
    job.signal?.throwIfAborted();
    const lanes = await recoverLanes(folder, await laneRoots(folder, share), job.warn);
    if (missingFrom(lanes, members).length === 0) return new Totals(job.experiment, folder, withoutBatches(lanes));
    hands = hands.filter(({ failures }) => failures < MOST_FAILURES);
    if (failure && (hands.length === 0 || failure instanceof BlowUpError)) throw failure;
    const round = new Round(job, files, hands, lanes, members, changed);
    await round.run();
    failure = round.failure;
  }
}
