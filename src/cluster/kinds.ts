/** The commands that can be split into ranks. */
export const JOB_KINDS = ["forecast", "convert", "rechunk", "refs", "prepare"] as const;

export type JobKind = (typeof JOB_KINDS)[number];
