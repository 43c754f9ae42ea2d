import { expect, test } from "vitest";
import { rankFromScheduler, withSchedulerRank } from "../../src/cluster/rank.js";
import { InputError } from "../../src/core/errors.js";

test.each([
  [{ SLURM_ARRAY_TASK_ID: "5", SLURM_ARRAY_TASK_MAX: "7", SLURM_PROCID: "0" }, 5],
  [{ SLURM_ARRAY_TASK_ID: "5", SLURM_STEP_NUM_TASKS: "1", SLURM_PROCID: "0" }, 5],
  [{ SLURM_STEP_NUM_TASKS: "8", SLURM_PROCID: "3" }, 3],
  [{ SLURM_ARRAY_TASK_ID: "1", SLURM_STEP_NUM_TASKS: "4", SLURM_PROCID: "2" }, 6],
  [{ PBS_ARRAY_INDEX: "0" }, 0],
  [{ PBS_ARRAYID: "7" }, 7],
  [{ JOB_COMPLETION_INDEX: "2", SLURM_ARRAY_TASK_ID: "" }, 2],
])("%j is rank %i of 8", (environment, rank) => {
  expect(rankFromScheduler(8, environment)).toBe(rank);
});

test.each([
  [{}, /needs --rank I/],
  [{ SLURM_PROCID: "0", SLURM_NTASKS: "8" }, /needs --rank I/],
  [{ SLURM_STEP_NUM_TASKS: "4", SLURM_PROCID: "1" }, /srun started 4 tasks/],
  [{ SLURM_ARRAY_TASK_ID: "1", SLURM_ARRAY_TASK_MAX: "8" }, /reaches 8.*from 0/],
  [{ SLURM_ARRAY_TASK_ID: "2", SLURM_STEP_NUM_TASKS: "3", SLURM_PROCID: "0" }, /3 tasks each/],
  [{ JOB_COMPLETION_INDEX: "8" }, /ranks 0 to 7/],
  [{ PBS_ARRAY_INDEX: "-1" }, /no rank/],
])("%j is refused", (environment, message) => {
  expect(() => rankFromScheduler(8, environment)).toThrow(InputError);
  expect(() => rankFromScheduler(8, environment)).toThrow(message);
});

test("only a task without a rank asks the scheduler", () => {
  const environment = { JOB_COMPLETION_INDEX: "2" };
  expect(withSchedulerRank({ ranks: "4" }, environment)).toEqual({ ranks: "4", rank: 2 });
  expect(withSchedulerRank({ ranks: 1 }, {})).toEqual({ ranks: 1, rank: 0 });
  for (const options of [{}, { ranks: 4, rank: 0 }, { ranks: 4, setupOnly: true }, { ranks: "many" }]) {
    expect(withSchedulerRank(options, environment)).toBe(options);
  }
});
