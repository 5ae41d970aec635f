// Runs one command on a freshly booted machine, and gives the verdict.

import type { AddedFile } from "../../builder/index.js";
import type { Machine } from "../../emulator/index.js";
import { BoundedOutput, VerdictWatch } from "../../grader/index.js";
import {
  explainFault,
  explainOutcome,
  missingHardwareNotes,
  type Outcome,
  type ShellSession,
  SystemView,
  traceLock,
  watchFaults,
} from "../../inspector/index.js";
import type { BootCache } from "../machine/boot-cache.js";
import { beginSchedule } from "../machine/schedule.js";
import { symbolSources } from "../machine/symbols.js";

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

export interface Trial {
  /** The file system, and the programs on it whose symbols may explain a failure. */
  readonly image: Uint8Array;
  readonly files: readonly AddedFile[];
  readonly command: string;
  readonly seed: number;
  /** In guest seconds. */
  readonly timeout: number;
}

/** A test that has printed TEST FAILED gets this long to say more, since it may never end. */
const SECONDS_AFTER_FAILURE = 1;
/** How often to look whether it has. */
const STRIDE_SECONDS = 0.1;
const ONLY_ON_SCREEN = "note: those words are on the CGA screen, but a test is judged by what the serial port carries";
const MOST_FAULTS_EXPLAINED = 3;
const PAGE_SHIFT = 12;

export function judge(boots: BootCache, trial: Trial): Verdict {
  const { session } = boots;
  const { machine } = session;
  // Reading the symbols costs more than most tests, so it waits for a need.
  let view: SystemView | undefined;
  const look = (): SystemView => {
    view ??= new SystemView(machine, symbolSources({ boot: boots.bootDisk, fileSystem: trial.image, built: trial }));
    return view;
  };
  const explain = (outcome: Outcome): string => explainOutcome(look(), outcome).join("\n");
  const notes = (): string[] => (machine.missingHardware.length > 0 ? missingHardwareNotes(look()) : []);

  const booted = boots.boot(trial.image);
  const { login } = session;
  if (booted.outcome.kind !== "done" || login) {
    const end: Outcome = login ? { kind: "login", login } : booted.outcome;
    const reason = [`the machine did not reach a shell: ${explain(end)}`, ...notes()].join("\n");
    return { status: statusOf(end), output: booted.log, reason, guestSeconds: 0 };
  }

  const { outcome, passed, failed, faults, ...measured } = observeRun(session, trial);
  const ended = outcome.kind === "done" || outcome.kind === "power-off";
  const failure = (status: Status, cause: string): Verdict => {
    return {
      status,
      reason: [cause, ...notes(), ...explainFaults(boots, trial, faults, look)].join("\n"),
      ...measured,
    };
  };
  if (failed && statusOf(outcome) !== "panic") return failure("fail", "it printed TEST FAILED");
  if (!ended) return failure(statusOf(outcome), explain(withLockTaker(boots, trial, outcome, look)));
  if (passed) return { status: "pass", ...measured };
  const onScreen = machine.screen().lines.some((line) => line.includes("TEST PASSED"));
  return failure("fail", `it ended without printing TEST PASSED${onScreen ? `\n${ONLY_ON_SCREEN}` : ""}`);
}

interface Observed extends Pick<Verdict, "output" | "guestSeconds">, Pick<VerdictWatch, "passed" | "failed"> {
  readonly outcome: Outcome;
  /** How many times user code faulted. */
  readonly faults: number;
}

function observeRun(session: ShellSession, { command, seed, timeout }: Trial): Observed {
  const { machine } = session;
  const output = new BoundedOutput();
  const words = new VerdictWatch();
  let faults = 0;
  beginSchedule(machine, seed);
  const start = machine.guestSeconds;
  const watches = [
    watchFaults(machine, () => faults++),
    machine.observe({ serialOutput: (byte, cpu) => words.printed(byte, () => threadOn(machine, cpu)) }),
  ];

  let outcome: Outcome | undefined;
  session.type(command);
  for (let deadline = start + timeout; outcome === undefined; ) {
    if (words.failed) deadline = Math.min(deadline, machine.guestSeconds + SECONDS_AFTER_FAILURE);
    const left = Math.max(0, deadline - machine.guestSeconds);
    const step = session.resume({ timeout: Math.min(left, STRIDE_SECONDS), onOutput: output.add, proveLoops: true });
    if (step.kind !== "timeout") outcome = step;
    else if (left <= STRIDE_SECONDS) outcome = { kind: "timeout", seconds: timeout };
  }
  for (const stopWatching of watches) stopWatching();
  const guestSeconds = Number((machine.guestSeconds - start).toFixed(6));
  return { outcome, passed: words.passed, failed: words.failed, faults, output: output.text, guestSeconds };
}

/** The place where an abandoned lock was taken is found by running the test again, which leaves the machine as it was. */
function withLockTaker(boots: BootCache, trial: Trial, outcome: Outcome, look: () => SystemView): Outcome {
  if (outcome.kind !== "deadlock") return outcome;
  const hang = traceLock(outcome.hang, look(), () => {
    boots.boot(trial.image);
    beginSchedule(boots.session.machine, trial.seed);
    return boots.session.run(trial.command, { timeout: trial.timeout, proveLoops: true }).kind === "deadlock";
  });
  return { ...outcome, hang };
}

/** Many a test faults on purpose, so faults are explained only for one that has failed, by running it again. */
function explainFaults(boots: BootCache, trial: Trial, faults: number, look: () => SystemView): string[] {
  const { machine } = boots.session;
  const explanations = new Map<string, readonly string[]>();
  let left = Math.min(faults, MOST_FAULTS_EXPLAINED);
  if (left === 0) return [];
  boots.boot(trial.image);
  beginSchedule(machine, trial.seed);
  const stopWatching = watchFaults(machine, (fault) => {
    const { key, lines } = explainFault(look(), fault);
    if (!explanations.has(key)) explanations.set(key, lines);
    if (--left === 0) machine.requestStop();
  });
  boots.session.run(trial.command, { timeout: trial.timeout });
  stopWatching();
  return [...explanations.values()].flat();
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
