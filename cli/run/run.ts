// `xv6ts run`: prepares the machine and hands it to a console.

import { fail } from "../../assembler/index.js";
import { Machine } from "../../emulator/index.js";
import { commandProblem, describeOutcome, type Outcome } from "../../inspector/index.js";
import { ExitCode } from "../exit-code.js";
import { tuneHost } from "../host-tuning.js";
import type { MachineFlags } from "../options.js";
import { printError } from "../print.js";
import { type CommandTime, pipedCommands, runBatch } from "./batch.js";
import { attachDisks, type DiskFlags, prepareDisks } from "./disks.js";
import { runPlainConsole } from "./plain-console.js";
import { checkOutputFile, writeStats } from "./stats.js";

export interface RunFlags extends DiskFlags, MachineFlags {
  readonly c?: readonly string[];
  readonly plain?: boolean;
  readonly stats?: string;
  readonly trace?: string;
}

export async function run(files: readonly string[], flags: RunFlags): Promise<ExitCode> {
  const { cpus, seed, engine, timeout, trace } = flags;
  const typed = flags.c?.flatMap((command) => command.replace(/\r?\n$/, "").split(/\r?\n/));
  for (const command of typed ?? []) {
    const problem = commandProblem(command);
    if (problem !== undefined) fail("-c", problem);
  }
  const disks = await prepareDisks(files, flags);
  const inputs = [...files, flags.disk, flags.image];
  if (flags.stats !== undefined) checkOutputFile("--stats", flags.stats, inputs);
  if (trace !== undefined) checkOutputFile("--trace", trace, [...inputs, flags.stats]);
  const interactive = typed === undefined && process.stdin.isTTY;
  if (interactive && !flags.plain && process.stdout.isTTY && process.env.TERM !== "dumb") {
    const end = await (await import("../tui/run-tui.js")).runTui({ disks, cpus, seed, engine, timeout, trace });
    for (const explanation of end.explanations) printError(explanation);
    if (flags.stats !== undefined) writeStats(flags.stats, end.counts, []);
    return report(end.outcome, flags);
  }

  tuneHost();
  const machine = new Machine({ cpus, seed, engine, disks: attachDisks(disks) });
  const commands: CommandTime[] = [];
  const finishTrace = trace === undefined ? undefined : (await import("./trace.js")).startTrace(trace, machine, disks);
  const outcome = await (interactive
    ? runPlainConsole(machine, timeout)
    : runBatch(machine, typed ?? pipedCommands(), timeout, commands)
  ).finally(finishTrace);

  if (flags.stats !== undefined) writeStats(flags.stats, machine, commands);
  return report(outcome, flags);
}

function report(outcome: Outcome, { cpus, seed }: RunFlags): ExitCode {
  if (outcome.kind === "done" || outcome.kind === "power-off") return ExitCode.done;
  if (outcome.kind === "line-too-long") fail("xv6ts", describeOutcome(outcome));
  printError(`xv6ts: ${describeOutcome(outcome)} (with --cpus ${cpus} --seed ${seed})`);
  return ExitCode.guestFailed;
}
