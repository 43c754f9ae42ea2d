/** How far a long job has come. */
export interface Progress {
  /** What is being done, such as `"stepping"`. */
  stage: string;
  /** So far, in `unit`. */
  completed: number;
  /** Of this stage, in `unit`. */
  total: number;
  /** What `completed` and `total` count, such as `"member-hours"`. */
  unit: string;
  /** A few words on the present state, such as the greatest wind. */
  detail?: string;
}

/** Options of everything that takes long. */
export interface JobOptions {
  /** Stops the job, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Hears how far the job has come. */
  onProgress?: (progress: Progress) => void;
}
