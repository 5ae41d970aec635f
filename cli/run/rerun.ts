// Makes a scripted run again on a new machine, to learn what its final state no longer shows.

import { beginSchedule, type SymbolDisks, symbolSources } from "../../api/index.js";
import type { Machine } from "../../emulator/index.js";
import { type Outcome, ShellSession, SystemView, traceLock } from "../../inspector/index.js";
import { Script } from "./script.js";

export interface FinishedRun {
  readonly machine: Machine;
  readonly disks: SymbolDisks;
  readonly script: Script;
  readonly seed: number;
  /** Whether the lines were typed on the keyboard. */
  readonly screen?: boolean;
  /** A machine as the run's own was before it started. */
  readonly newMachine: () => Machine;
}

/** The outcome, with the place where an abandoned lock was taken. */
export async function withLockTaker(outcome: Outcome, run: FinishedRun): Promise<Outcome> {
  if (outcome.kind !== "deadlock" || outcome.hang.kind !== "abandoned-lock") return outcome;
  const machine = run.newMachine();
  const view = new SystemView(machine, symbolSources(run.disks));
  const session = new ShellSession(machine, () => view, run.screen ? "keyboard" : "serial");
  const script = new Script(run.script.taken);
  const answers = script.takeInput();
  const commands: { command: string; input: string[] }[] = [];
  while (script.hasMoreOptions)
    commands.push({ command: (await script.takeCommand()) ?? "", input: script.takeInput() });

  const finish = (): boolean =>
    session.resume({ timeout: Math.max(0, run.machine.guestSeconds - machine.guestSeconds) }).kind === "done";
  const hang = traceLock(outcome.hang, view, () => {
    let ready = finish();
    while (ready && session.answer(answers)) ready = finish();
    if (ready) beginSchedule(machine, run.seed);
    for (const { command, input } of commands) {
      if (!ready) break;
      session.type(command);
      session.addInput(input);
      ready = finish();
    }
    return machine.userInstructions === run.machine.userInstructions;
  });
  return { ...outcome, hang };
}
