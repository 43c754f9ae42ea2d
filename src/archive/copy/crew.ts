import type { Task, TaskResult } from "./tasks.js";

/** The threads of one job. */
export interface Crew {
  readonly threads: number;
  /** Takes over the buffer behind the task's bytes, and gives it back with the result. */
  run(task: Task): Promise<TaskResult>;
  /** Announces work on this many bytes. Threads start only once that is worth their while. */
  expect(bytes: number): void;
  dismiss(): Promise<void>;
}
