export const ExitCode = {
  done: 0,
  /** A failed test, a finding, a panic, a triple fault, a deadlock, the time limit. */
  guestFailed: 1,
  /** Usage, a compile or link error, a missing or damaged file. */
  badInput: 2,
  /** A bug in xv6ts itself, which a grader must not take for the student's. */
  internal: 70,
} as const;

export type ExitCode = (typeof ExitCode)[keyof typeof ExitCode];
