/** How far a long job has come. */
export interface Progress {
  /** What is being done, such as `"stepping"`. */
  stage: string;
  completed: number;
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
  onProgress?: (progress: Progress) => void;
}
