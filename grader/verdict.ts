// The verdict on one run of a test, from what was observed of it.

import type { Outcome } from "../inspector/index.js";

export type Status = "pass" | "fail" | "timeout" | "panic" | "build-error";

export interface Verdict {
  readonly status: Status;
  /** What the guest printed, or the compiler. */
  readonly output: string;
  /** Why it did not pass: one line, then any details, such as a backtrace. */
  readonly reason?: string;
  readonly guestSeconds: number;
  /** Set if xv6ts itself failed, so that the verdict says nothing of the program. */
  readonly internalError?: true;
}

export interface ObservedRun extends Pick<Verdict, "output" | "guestSeconds"> {
  /** Of the command; or of the boot, if that did not reach a shell. */
  readonly outcome: Outcome;
  /** Which words of a verdict the command printed. Absent if there was no shell to run it. */
  readonly words?: { readonly passed: boolean; readonly failed: boolean };
  /** These are called only for a failure, and in this order, since they may repeat the run. */
  screen(): readonly string[];
  explainOutcome(): string;
  details(): readonly string[];
}

const ONLY_ON_SCREEN = "note: those words are on the CGA screen, but a test is judged by what the serial port carries";

export function verdictOf(run: ObservedRun): Verdict {
  const { outcome, words, output, guestSeconds } = run;
  const failure = (status: Status, cause: string): Verdict => {
    return { status, reason: [cause, ...run.details()].join("\n"), output, guestSeconds };
  };
  const status = statusOf(outcome);
  if (!words) return failure(status, `the machine did not reach a shell: ${run.explainOutcome()}`);
  if (words.failed && status !== "panic") return failure("fail", "it printed TEST FAILED");
  if (outcome.kind !== "done" && outcome.kind !== "power-off") return failure(status, run.explainOutcome());
  if (words.passed) return { status: "pass", output, guestSeconds };
  const onScreen = run.screen().some((line) => line.includes("TEST PASSED"));
  return failure("fail", `it ended without printing TEST PASSED${onScreen ? `\n${ONLY_ON_SCREEN}` : ""}`);
}

/** A deadlock is a timeout that is known early. */
export function statusOf({ kind }: Outcome): Status {
  if (kind === "timeout" || kind === "deadlock") return "timeout";
  return kind === "panic" || kind === "triple-fault" || kind === "reset" ? "panic" : "fail";
}
