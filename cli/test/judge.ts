// Runs one command on a booted machine, and gives the verdict.

import type { Machine } from "../../emulator/index.js";
import { describeOutcome, type Outcome, type ShellSession } from "../../inspector/index.js";
import { beginSchedule } from "../schedule.js";
import { BoundedOutput, VerdictWatch } from "./output.js";
import type { BootResult } from "./rig.js";

export type Status = "pass" | "fail" | "timeout" | "panic" | "build-error";

export interface Verdict {
  readonly status: Status;
  /** What the guest printed, or the compiler. */
  readonly output: string;
  /** Why it did not pass. */
  readonly reason?: string;
  readonly guestSeconds: number;
  /** Set if xv6ts itself failed, so that the verdict says nothing of the program. */
  readonly internalError?: true;
}

/** A test that has printed TEST FAILED gets this long to say more, since it may never end. */
const SECONDS_AFTER_FAILURE = 1;
const PAGE_SHIFT = 12;

export function judgeBoot({ outcome, log }: BootResult): Verdict {
  const reason = `the machine did not reach a shell: ${describeOutcome(outcome)}`;
  return { status: statusOf(outcome), output: log, reason, guestSeconds: 0 };
}

/** `timeout` is in guest seconds. */
export function judgeCommand(session: ShellSession, command: string, seed: number, timeout: number): Verdict {
  const { machine } = session;
  const output = new BoundedOutput();
  const watch = new VerdictWatch();
  beginSchedule(machine, seed);
  const start = machine.guestSeconds;
  const stopWatching = machine.observe({
    serialOutput: (byte, cpu) => {
      const { failed } = watch;
      watch.printed(byte, () => threadOn(machine, cpu));
      if (watch.failed && !failed) machine.requestStop();
    },
  });
  let outcome = session.run(command, { timeout, onOutput: output.add });
  if (outcome.kind === "stopped") outcome = session.resume({ timeout: SECONDS_AFTER_FAILURE, onOutput: output.add });
  stopWatching();

  const measured = { output: output.text, guestSeconds: machine.guestSeconds - start };
  const ended = outcome.kind === "done" || outcome.kind === "power-off";
  if (watch.failed && statusOf(outcome) !== "panic") {
    return { status: "fail", reason: "it printed TEST FAILED", ...measured };
  }
  if (!ended) return { status: statusOf(outcome), reason: describeOutcome(outcome), ...measured };
  if (!watch.passed) return { status: "fail", reason: "it ended without printing TEST PASSED", ...measured };
  return { status: "pass", ...measured };
}

/** A deadlock is a timeout that is known early. */
function statusOf({ kind }: Outcome): Status {
  if (kind === "timeout" || kind === "deadlock") return "timeout";
  return kind === "panic" || kind === "triple-fault" || kind === "reset" ? "panic" : "fail";
}

/** In any xv6, the page of its kernel stack tells a thread that is in a system call from all others. */
function threadOn(machine: Machine, cpu: number): number {
  return machine.registers(cpu).esp >>> PAGE_SHIFT;
}
