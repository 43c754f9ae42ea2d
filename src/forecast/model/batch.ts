import { InputError } from "../../core/errors.js";
import { Resources } from "../../core/resources.js";
import type { Gpu } from "../../gpu/gpu.js";
import { Tensor } from "../../gpu/tensor.js";
import type { Model, ModelBatch } from "../../models/model.js";
import { BlowUpError } from "../../runs/blow-up.js";
import type { Batch, BatchOutput, OutputField, SimulatorHost } from "../../runs/experiment.js";
import { mergedFindings, type Findings } from "../../runs/findings.js";
import type { Span } from "../../runs/spans.js";
import { timed } from "../../runs/summary.js";

/** Steps are queued for about this long between waits, so that progress shows and a signal is heard. */
const BURST_MS = 200;
const MOST_BURST_STEPS = 256;

/** Where a batch is in time. */
interface Clock {
  /** The index of the last output time that has been reached. */
  time: number;
  /** Since then. */
  steps: number;
  /** Since the start. */
  allSteps: number;
}

export interface SavedMembers {
  clock: Clock;
  state: Uint8Array[];
}

export interface BatchContext extends SimulatorHost {
  gpu: Gpu;
  model: Model;
  seed: number;
  outputSeconds: number[];
  fields: OutputField[];
}

/** The fewest steps of one length that make an interval. */
export const stepsOver = (seconds: number, { stepSeconds }: Model): number =>
  Math.ceil((seconds / stepSeconds) * (1 - 1e-9));

/** Members of a `Model`, as a run steps, records and saves them. */
export class MembersBatch implements Batch {
  readonly #context: BatchContext;
  readonly #span: Span;
  readonly #members: ModelBatch;
  #clock: Clock = { time: 0, steps: 0, allSteps: 0 };
  #burstSteps = 1;

  private constructor(context: BatchContext, span: Span, members: ModelBatch) {
    [this.#context, this.#span, this.#members] = [context, span, members];
  }

  static async open(context: BatchContext, span: Span, saved?: SavedMembers): Promise<MembersBatch> {
    const { gpu, model, seed } = context;
    const batch = new MembersBatch(context, span, await model.start(gpu, { seed, ...span }));
    if (!saved) return batch;
    const state = batch.#members.state();
    if (state.map(({ length }) => 4 * length).join() !== saved.state.map(({ length }) => length).join()) {
      batch[Symbol.dispose]();
      throw new InputError(`The state of "${model.name}" has other sizes than its checkpoint. Has its code changed?`);
    }
    state.forEach((tensor, index) => gpu.write(tensor, saved.state[index]!));
    batch.#clock = saved.clock;
    return batch;
  }

  get seconds(): number {
    const { time, steps } = this.#clock;
    return this.#context.outputSeconds[time]! + (steps && steps * this.#interval().seconds);
  }

  async advance(): Promise<void> {
    const { gpu, timings } = this.#context;
    const [clock, { steps, seconds }, startedMs] = [this.#clock, this.#interval(), performance.now()];
    const count = Math.min(this.#burstSteps, steps - clock.steps);
    await timed(timings, "stepSeconds", () => {
      for (let step = 0; step < count; step++, clock.steps++)
        this.#members.step({ seconds, startSeconds: this.seconds, number: clock.allSteps++ });
      return gpu.finish();
    });
    if (clock.steps === steps) Object.assign(clock, { time: clock.time + 1, steps: 0 });
    const fitting = Math.ceil((count * BURST_MS) / (performance.now() - startedMs));
    this.#burstSteps = Math.min(fitting, MOST_BURST_STEPS);
  }

  async record(output: BatchOutput): Promise<void> {
    // A run counts a millisecond as no time, and a model without units may have shorter steps.
    while (this.#clock.time < output.time) await this.advance();
    using held = new Resources();
    for (const [{ name, dims, stored }, values] of await this.checkedFields(held)) {
      if (stored !== "nothing") await output.add(name, values);
      if (dims.length === 0) output.tally(name, await values.read());
    }
  }

  /** Throws unless each is as the model declared it, and finite. */
  async checkedFields(held: Resources): Promise<[OutputField, Tensor][]> {
    const fields = this.#context.fields.map((field): [OutputField, Tensor] => [field, held.keep(this.#field(field))]);
    const failed = new Map<number, string>();
    for (const [{ name, dims }, values] of fields) {
      using sums = dims.length > 0 ? values.sum(dims) : undefined;
      for (const [index, sum] of (await (sums ?? values).read()).entries())
        if (!Number.isFinite(sum) && !failed.has(index)) failed.set(index, name);
    }
    if (failed.size === 0) return fields;
    const failures = [...failed].map(([index, name]) => {
      const [member, seconds] = [this.#span.first + index, this.seconds];
      return {
        member,
        hours: seconds / 3600,
        message: `Member ${member} blew up by ${seconds} s: ${name} is not finite.`,
      };
    });
    throw new BlowUpError(
      failures.sort((a, b) => a.member - b.member),
      `Try a shorter step than ${this.#context.model.stepSeconds} s.`,
    );
  }

  findings(): Findings {
    return mergedFindings([]);
  }

  finish(): Promise<Findings> {
    return Promise.resolve(this.findings());
  }

  async save(): Promise<SavedMembers> {
    const state: Uint8Array[] = [];
    for (const tensor of this.#members.state()) state.push(new Uint8Array((await tensor.read()).buffer));
    return { clock: { ...this.#clock }, state };
  }

  [Symbol.dispose](): void {
    this.#members[Symbol.dispose]();
  }

  /** The steps up to the next output time. */
  #interval(): { steps: number; seconds: number } {
    const { outputSeconds, model } = this.#context;
    const length = outputSeconds[this.#clock.time + 1]! - outputSeconds[this.#clock.time]!;
    const steps = stepsOver(length, model);
    return { steps, seconds: length / steps };
  }

  #field({ name, dims }: OutputField): Tensor {
    const { model } = this.#context;
    const values: unknown = this.#members.field(name);
    const layoutOf = (names: readonly string[], shape: readonly number[]): string =>
      `(${names.map((dim, axis) => `${dim}: ${shape[axis]}`).join(", ")})`;
    const shape = [this.#span.count, ...dims.map((dim) => model.coordinates[dim]!.values.length)];
    const wanted = `a float32 tensor on ${layoutOf(["member", ...dims], shape)}`;
    const found =
      values instanceof Tensor ? `a ${values.dtype} tensor on ${layoutOf(values.dims, values.shape)}` : typeof values;
    if (found === wanted) return values as Tensor;
    throw new InputError(`field("${name}") of the model "${model.name}" must give ${wanted}, not ${found}.`);
  }
}
