// `xv6ts run`: prepares the machine, hands it to a console, and says how it ended.

import { BOOT_SEED, DEFAULT_CPUS, equipment } from "../../api/index.js";
import { nodeHost } from "../../api/node/index.js";
import { Machine } from "../../emulator/index.js";
import { fail } from "../../formats/source/index.js";
import { describeOutcome, keysOfInput, linesOf, type Outcome } from "../../inspector/index.js";
import type { Given, MachineFlags } from "../options/common.js";
import { ExitCode } from "../output/exit-code.js";
import { printError } from "../output/print.js";
import { checkReportFiles } from "../output/reports.js";
import { Batch } from "./batch.js";
import { attachDisks, type DiskFlags, type Disks, prepareDisks } from "./disks.js";
import { commandsNotRunNote, gdbOptions, inputHint, replayHint } from "./hints.js";
import { withLockTaker } from "./rerun.js";
import { type Line, Script } from "./script.js";
import { writeStats } from "./stats.js";
import { Streams } from "./streams.js";
import { Supervisor } from "./supervisor.js";

export interface RunFlags extends DiskFlags, MachineFlags {
  /** The values of `-c` and `--input`, in their order. */
  readonly script: readonly Line[];
  readonly plain?: boolean;
  readonly screen?: boolean;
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
  const script = new Script(flags.script, flags.screen);
  const disks = await prepareDisks(files, flags);
  checkReportFiles({ "--stats": flags.stats, "--trace": flags.trace }, [...files, flags.disk, flags.image]);
  const one = { files, flags: { ...flags, cpus: flags.cpus ?? disks.hardware?.cpus ?? DEFAULT_CPUS }, disks };
  if (!script.piped || !process.stdin.isTTY) return runHere(one, script);
  // The screen can be drawn only by the TUI, so --plain then means that it is shown alone.
  const wantsTui = !flags.plain || flags.screen;
  return wantsTui && process.stdout.isTTY && process.env.TERM !== "dumb" ? runInTui(one) : runHere(one, undefined);
}

async function runInTui({ files, flags, disks }: Run): Promise<ExitCode> {
  const { cpus, seed, engine, timeout, trace } = flags;
  const { runTui } = await import("../tui/run-tui.js");
  const screen = flags.screen ? (flags.plain ? "alone" : "pane") : undefined;
  const [input, gdb] = [inputOf(flags), gdbOptions(flags, disks)];
  const end = await runTui({ disks, screen, input, cpus, seed, engine, timeout, trace, gdb });
  if (flags.stats !== undefined) writeStats(flags.stats, end.counts, []);
  for (const text of [...end.notes, ...end.explanations]) printError(text);
  if (end.explanations.length > 0) printError(replayHint(files, flags, undefined));
  await noteDiscarded(disks, end.fileSystem);
  return hasFailed(end.outcome) ? ExitCode.guestFailed : ExitCode.done;
}

/** On this thread: a script, or without one, a person at the plain console. */
async function runHere({ files, flags, disks }: Run, script: Script | undefined): Promise<ExitCode> {
  const { cpus, seed, engine, timeout, trace } = flags;
  nodeHost.tune(engine);
  nodeHost.tune("one-machine");
  if (!script) nodeHost.tune("waiting");
  const drives = attachDisks(disks);
  const machineWith = (attached: typeof drives): Machine =>
    new Machine({ cpus, seed: script ? BOOT_SEED : seed, engine, ...equipment(attached, disks.hardware) });
  const machine = machineWith(drives);
  const streams = new Streams();
  const supervisor = new Supervisor(machine, disks, (_, lines) => streams.remark(lines));
  if (flags.screen) supervisor.hardware.screenAdvice = undefined;
  let exitCode: ExitCode = ExitCode.badInput;
  try {
    const gdb = gdbOptions(flags, disks);
    if (gdb) await supervisor.listenForGdb(gdb);
    const batch = script && new Batch(supervisor, streams, script, flags);
    const finishTrace =
      trace === undefined ? undefined : (await import("./trace.js")).startTrace(trace, machine, disks);
    let outcome = await (batch
      ? batch.run()
      : (await import("./plain-console.js")).runPlainConsole(supervisor, streams, inputOf(flags), timeout, flags.screen)
    ).finally(finishTrace);
    if (flags.screen) streams.guest(Buffer.from(`${machine.screen().lines.join("\n").trimEnd()}\n`));
    supervisor.tellNotes(true);
    if (flags.stats !== undefined) writeStats(flags.stats, machine, batch?.times ?? []);
    if (outcome.kind === "line-too-long") fail("xv6ts", describeOutcome(outcome));

    const newMachine = (): Machine => machineWith(attachDisks({ ...disks, keptIn: undefined }));
    if (script)
      outcome = await withLockTaker(outcome, { machine, disks, script, seed, screen: flags.screen, newMachine });
    const explanation = hasFailed(outcome) ? await supervisor.explain(outcome) : [];
    const [headline, ...details] = explanation;
    if (headline)
      streams.remark([`${headline} (with --cpus ${cpus} --seed ${seed})`, ...details, ...inputHint(outcome)]);
    const notRun = script && outcome.kind !== "stopped" ? await script.leftoverCommands() : [];
    if (notRun.length > 0) streams.remark([commandsNotRunNote(notRun, outcome)]);
    const typed = script?.replayed;
    if (headline || supervisor.sawFault) printError(replayHint(files, flags, typed));
    if (headline) await supervisor.showGdb(outcome, explanation);
    if (!script) await noteDiscarded(disks, drives[1].bytes);
    exitCode = headline ? ExitCode.guestFailed : ExitCode.done;
    return exitCode;
  } finally {
    script?.close();
    supervisor.close(exitCode);
  }
}

/** The keys to type ahead in a person's run, in which every line is one of `--input`. */
const inputOf = ({ script }: RunFlags): string => script.flatMap(({ text }) => linesOf(text).map(keysOfInput)).join("");

/** A run is "stopped" when GDB kills it. */
function hasFailed({ kind }: Outcome): boolean {
  return kind !== "done" && kind !== "power-off" && kind !== "stopped";
}

async function noteDiscarded(disks: Disks, finalImage: Uint8Array): Promise<void> {
  const notice = (await import("./discarded.js")).discardNotice(disks, finalImage);
  if (notice !== undefined) printError(notice);
}
