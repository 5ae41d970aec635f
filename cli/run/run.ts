// `xv6ts run`: prepares the machine, hands it to a console, and says how it ended.

import { BOOT_SEED, DEFAULT_CPUS, LiveRun, machineHardware, symbolSources } from "../../api/index.js";
import { nodeHost } from "../../api/node/index.js";
import { Machine } from "../../emulator/index.js";
import { fail } from "../../formats/source/index.js";
import { describeOutcome, keysOfInput, linesOf, type Outcome, SystemView } from "../../inspector/index.js";
import { attachDisks, type Disks, prepareDisks } from "../machine/disks.js";
import type { Given } from "../options/common.js";
import { ExitCode } from "../output/exit-code.js";
import { printError } from "../output/print.js";
import { checkReportFiles, writeJson } from "../output/reports.js";
import { Batch } from "./batch.js";
import type { RunFlags } from "./flags.js";
import { commandsNotRunNote, gdbOptions, inputHint, replayHint } from "./hints.js";
import { Script } from "./script.js";
import { Streams } from "./streams.js";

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
  if (flags.stats !== undefined) writeJson(flags.stats, { ...end.counts, commands: [] });
  for (const text of [...end.notes, ...end.explanations]) printError(text);
  if (end.explanations.length > 0) printError(replayHint(files, flags, undefined));
  await noteDiscarded(disks, end.fileSystem);
  return hasFailed(end.outcome) ? ExitCode.guestFailed : ExitCode.done;
}

/** On this thread: a script, or without one, a person at the plain console. */
async function runHere({ files, flags, disks }: Run, script: Script | undefined): Promise<ExitCode> {
  const { cpus, seed, engine, trace } = flags;
  nodeHost.tune(engine);
  nodeHost.tune("one-machine");
  if (!script) nodeHost.tune("waiting");
  const drives = attachDisks(disks);
  const newView = (attached: typeof drives): SystemView => {
    const options = { cpus, seed: script ? BOOT_SEED : seed, engine, ...machineHardware(attached, disks.hardware) };
    return new SystemView(new Machine(options), symbolSources(disks));
  };
  const view = newView(drives);
  const { machine } = view;
  const streams = new Streams();
  const live = new LiveRun(nodeHost.clock, view, (lines) => streams.remark(lines));
  if (flags.screen) live.screenAdvice = undefined;
  const restart = (): SystemView => newView(attachDisks({ ...disks, keptIn: undefined }));
  let exitCode: ExitCode = ExitCode.badInput;
  try {
    const gdb = gdbOptions(flags, disks);
    if (gdb) streams.remark(await (await import("../machine/gdb-server.js")).listenForGdb(live, gdb));
    const batch = script && new Batch(live, streams, script, flags, restart);
    const finishTrace = trace === undefined ? undefined : (await import("../machine/trace.js")).startTrace(trace, view);
    let outcome = await (batch
      ? batch.run()
      : (await import("./plain-console.js")).runPlainConsole(live, streams, inputOf(flags), flags)
    ).finally(finishTrace);
    if (flags.screen) streams.guest(Buffer.from(`${machine.screen().lines.join("\n").trimEnd()}\n`));
    live.reportNotes(true);
    if (flags.stats !== undefined) writeJson(flags.stats, { ...live.counts, commands: batch?.times ?? [] });
    if (outcome.kind === "line-too-long") fail("xv6ts", describeOutcome(outcome));

    if (batch) outcome = batch.driver.withLockTaker(outcome);
    const explanation = hasFailed(outcome) ? await live.explain(outcome) : [];
    const [headline, ...details] = explanation;
    if (headline)
      streams.remark([`${headline} (with --cpus ${cpus} --seed ${seed})`, ...details, ...inputHint(outcome)]);
    const notRun = script && outcome.kind !== "stopped" ? await script.leftoverCommands() : [];
    if (notRun.length > 0) streams.remark([commandsNotRunNote(notRun, outcome)]);
    const typed = script?.replayed;
    if (headline || live.sawFault) printError(replayHint(files, flags, typed));
    if (headline) await live.debugFailure(outcome, explanation);
    if (!script) await noteDiscarded(disks, drives[1].bytes);
    exitCode = headline ? ExitCode.guestFailed : ExitCode.done;
    return exitCode;
  } finally {
    script?.close();
    live.gdb?.close(exitCode);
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
