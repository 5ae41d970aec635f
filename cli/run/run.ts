// `xv6ts run`: prepares the machine, hands it to a console, and says how it ended.

import { fail } from "../../assembler/index.js";
import { Machine } from "../../emulator/index.js";
import { commandProblem, describeOutcome, type Outcome } from "../../inspector/index.js";
import { DEFAULT_CPUS } from "../cpu-count.js";
import { ExitCode } from "../exit-code.js";
import { equipment } from "../hardware.js";
import { favourWarmUp, keepHeapSmall, keepIdlingCheap, tuneHost } from "../host-tuning.js";
import type { Given, MachineFlags } from "../options.js";
import { printError } from "../print.js";
import { checkReportFiles } from "../reports.js";
import { BOOT_SEED } from "../schedule.js";
import { type CommandTime, pipedCommands, runBatch } from "./batch.js";
import { attachDisks, type DiskFlags, type Disks, prepareDisks } from "./disks.js";
import { gdbOptions, replayHint } from "./hints.js";
import { writeStats } from "./stats.js";
import { Streams } from "./streams.js";
import { Supervisor } from "./supervisor.js";

export interface RunFlags extends DiskFlags, MachineFlags {
  readonly c?: readonly string[];
  readonly plain?: boolean;
  readonly stats?: string;
  readonly trace?: string;
  readonly gdb?: number;
}

interface Run {
  readonly files: readonly string[];
  readonly flags: RunFlags;
  readonly disks: Disks;
}

export async function run(files: readonly string[], flags: Given<RunFlags>): Promise<ExitCode> {
  const typed = flags.c?.flatMap((command) => command.replace(/\r?\n$/, "").split(/\r?\n/));
  for (const command of typed ?? []) {
    const problem = commandProblem(command);
    if (problem !== undefined) fail("-c", problem);
  }
  const disks = await prepareDisks(files, flags);
  checkReportFiles({ "--stats": flags.stats, "--trace": flags.trace }, [...files, flags.disk, flags.image]);
  const one = { files, flags: { ...flags, cpus: flags.cpus ?? disks.hardware?.cpus ?? DEFAULT_CPUS }, disks };
  if (typed !== undefined || !process.stdin.isTTY) return runHere(one, typed ?? pipedCommands());
  return !flags.plain && process.stdout.isTTY && process.env.TERM !== "dumb" ? runInTui(one) : runHere(one, undefined);
}

async function runInTui({ files, flags, disks }: Run): Promise<ExitCode> {
  const { cpus, seed, engine, timeout, trace } = flags;
  const { runTui } = await import("../tui/run-tui.js");
  const end = await runTui({ disks, cpus, seed, engine, timeout, trace, gdb: gdbOptions(flags, disks) });
  if (flags.stats !== undefined) writeStats(flags.stats, end.counts, []);
  for (const explanation of end.explanations) printError(explanation);
  if (end.explanations.length > 0) printError(replayHint(files, flags, undefined));
  await noteDiscarded(disks, end.fileSystem);
  return hasFailed(end.outcome) ? ExitCode.guestFailed : ExitCode.done;
}

/** On this thread: a script's `commands`, or without any, a person at the plain console. */
async function runHere(
  { files, flags, disks }: Run,
  commands: Iterable<string> | AsyncIterable<string> | undefined,
): Promise<ExitCode> {
  const { cpus, seed, engine, timeout, trace } = flags;
  tuneHost();
  keepHeapSmall();
  if (!commands) keepIdlingCheap();
  if (engine === "jit") favourWarmUp();
  const drives = attachDisks(disks);
  const machine = new Machine({
    cpus,
    seed: commands ? BOOT_SEED : seed,
    engine,
    ...equipment(drives, disks.hardware),
  });
  const streams = new Streams();
  const supervisor = new Supervisor(machine, disks, (_, lines) => streams.remark(lines));
  let exitCode: ExitCode = ExitCode.badInput;
  try {
    const gdb = gdbOptions(flags, disks);
    if (gdb) await supervisor.listenForGdb(gdb);
    const times: CommandTime[] = [];
    const finishTrace =
      trace === undefined ? undefined : (await import("./trace.js")).startTrace(trace, machine, disks);
    const outcome = await (commands
      ? runBatch(supervisor, streams, commands, flags, times)
      : (await import("./plain-console.js")).runPlainConsole(supervisor, streams, timeout)
    ).finally(finishTrace);
    if (flags.stats !== undefined) writeStats(flags.stats, machine, times);
    if (outcome.kind === "line-too-long") fail("xv6ts", describeOutcome(outcome));

    const explanation = hasFailed(outcome) ? await supervisor.explain(outcome) : [];
    const [headline, ...details] = explanation;
    if (headline) streams.remark([`${headline} (with --cpus ${cpus} --seed ${seed})`, ...details]);
    // A boot that fails has had no command, but a run with none would be a person's.
    const typed = commands && (times.length > 0 ? times.map(({ command }) => command) : (flags.c ?? [""]));
    if (headline || supervisor.sawFault) printError(replayHint(files, flags, typed));
    if (headline) await supervisor.showGdb(outcome, explanation);
    if (!commands) await noteDiscarded(disks, drives[1].bytes);
    exitCode = headline ? ExitCode.guestFailed : ExitCode.done;
    return exitCode;
  } finally {
    supervisor.close(exitCode);
  }
}

/** A run is "stopped" when GDB kills it. */
function hasFailed({ kind }: Outcome): boolean {
  return kind !== "done" && kind !== "power-off" && kind !== "stopped";
}

async function noteDiscarded(disks: Disks, finalImage: Uint8Array): Promise<void> {
  const notice = (await import("./discarded.js")).discardNotice(disks, finalImage);
  if (notice !== undefined) printError(notice);
}
