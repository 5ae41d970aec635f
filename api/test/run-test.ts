// Runs one command on a freshly booted machine, and gives the verdict.

import type { AddedFile } from "../../builder/index.js";
import type { Machine } from "../../emulator/index.js";
import { BoundedOutput, type Verdict, VerdictWatch, verdictOf } from "../../grader/index.js";
import {
  explainFault,
  explainOutcome,
  missingHardwareNotes,
  type Outcome,
  SystemView,
  watchFaults,
} from "../../inspector/index.js";
import { complete, type RunObserver, ShellDriver } from "../driver/shell-driver.js";
import type { BootCache } from "../machine/boot-cache.js";
import { symbolSources } from "../machine/symbols.js";

export interface TestJob {
  /** The file system, and the programs on it whose symbols may explain a failure. Jobs with one disk share its `id`. */
  readonly disk: { readonly id: number; readonly image: Uint8Array; readonly files: readonly AddedFile[] };
  readonly command: string;
  readonly cpus: number;
  readonly seed: number;
}

/** A test that has printed TEST FAILED gets this long to say more, since it may never end. */
const SECONDS_AFTER_FAILURE = 1;
const MOST_FAULTS_EXPLAINED = 3;
const PAGE_SHIFT = 12;

/** `timeout` is in guest seconds. */
export function runTest(boots: BootCache, { disk, command, seed }: TestJob, timeout: number): Verdict {
  const { session } = boots;
  const { machine } = session;
  const view = new SystemView(machine, symbolSources({ boot: boots.bootDisk, fileSystem: disk.image, built: disk }));
  const screen = (): readonly string[] => machine.screen().lines;
  const explain = (outcome: Outcome): string => explainOutcome(view, outcome).join("\n");
  const notes = (): string[] => missingHardwareNotes(view);

  const booted = boots.boot(disk.image);
  const { login } = session;
  if (booted.outcome.kind !== "done" || login) {
    const outcome: Outcome = login ? { kind: "login", login } : booted.outcome;
    const explainOutcome = (): string => explain(outcome);
    return verdictOf({ outcome, output: booted.log, guestSeconds: 0, screen, explainOutcome, details: notes });
  }

  const restart = (): ShellDriver => {
    boots.boot(disk.image);
    return driver;
  };
  const driver = new ShellDriver(view, restart, session);
  const output = new BoundedOutput();
  const words = new VerdictWatch();
  let faults = 0;
  driver.beginSchedule(seed);
  const start = machine.guestSeconds;
  const watches = [
    watchFaults(machine, () => faults++),
    machine.observe({ serialOutput: (byte, cpu) => words.printed(byte, () => threadOn(machine, cpu)) }),
  ];
  const limit = driver.limit(timeout);
  driver.type(command);
  const outcome = complete(driver.resume(limit, { onOutput: output.add, proveLoops: true }), () => {
    if (words.failed) limit.deadline = Math.min(limit.deadline, machine.guestSeconds + SECONDS_AFTER_FAILURE);
  });
  for (const stopWatching of watches) stopWatching();
  return verdictOf({
    outcome,
    words,
    output: output.text,
    guestSeconds: Number((machine.guestSeconds - start).toFixed(6)),
    screen,
    explainOutcome: () => explain(driver.withLockTaker(outcome)),
    details: () => [...notes(), ...(faults > 0 ? driver.repeat(explainFaults(faults)) : [])],
  });
}

/** Many a test faults on purpose, so faults are explained only for one that has failed, by running it again. */
function explainFaults(faults: number): RunObserver<string[]> {
  return (view) => {
    const explanations = new Map<string, readonly string[]>();
    let left = Math.min(faults, MOST_FAULTS_EXPLAINED);
    const stopWatching = watchFaults(view.machine, (fault) => {
      const { key, lines } = explainFault(view, fault);
      if (!explanations.has(key)) explanations.set(key, lines);
      if (--left === 0) view.machine.requestStop();
    });
    return () => {
      stopWatching();
      return [...explanations.values()].flat();
    };
  };
}

/** In any xv6, the page of its kernel stack tells a thread that is in a system call from all others. */
function threadOn(machine: Machine, cpu: number): number {
  return machine.registers(cpu).esp >>> PAGE_SHIFT;
}
