// The facts about `xv6ts test` that its help and its runner share.

/** In guest seconds. A course's slowest tests spin and sleep for tens of them. */
export const DEFAULT_TIMEOUT = 300;

/** The bundled suites, as folders under tests/guest/. */
export const SUITES = {
  /** Every line of the thread contract. */
  threads: ["assignment", "threads"],
  /** Only what the course's assignment asks, so these are fair on any student's tree. */
  assignment: ["assignment"],
  /** Files, directories, links, pipes, exec and running out of things. */
  kernel: ["kernel"],
  all: ["assignment", "threads", "kernel"],
} as const;

export type Suite = keyof typeof SUITES;
