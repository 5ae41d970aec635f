// `xv6ts check`: builds one program, searches its schedules or replays one, and reports.

import {
  BOOT_SEED,
  type CheckSetup,
  checkSetup,
  cpuCountNote,
  DEFAULT_CHECK_TIMEOUT,
  DEFAULT_CPUS,
  option,
  replayCommand,
  sameBuild,
  searchSchedules,
  startExplorer,
} from "../../api/index.js";
import { nodeHost } from "../../api/node/index.js";
import { type Build, build, commandName, isProgramSource } from "../../builder/index.js";
import {
  type Result as CheckResult,
  decodeReplay,
  encodeReplay,
  type FindingKind,
  fingerprintOf,
  type Replay,
  resultOf,
  type SearchReport,
  StartFailure,
} from "../../checker/index.js";
import { fail, printable } from "../../formats/source/index.js";
import type { BatchFlags } from "../options/batch.js";
import { type BuildFlags, buildOptions, type Given, type MachineFlags } from "../options/common.js";
import { ExitCode } from "../output/exit-code.js";
import { printError, tryPrint } from "../output/print.js";
import { checkReportFiles, writeJson, writeJUnit } from "../output/reports.js";
import { findingsText, jsonReport, junitCases, notesText, summaryText } from "./report.js";

export interface CheckFlags extends BuildFlags, MachineFlags, BatchFlags {
  readonly timeout: number;
  readonly args?: string;
  readonly with?: readonly string[];
  readonly allowFlags?: boolean;
  readonly ignore?: readonly FindingKind[];
  readonly replay?: string;
  readonly tui?: boolean;
}

export async function check(file: string, given: Given<CheckFlags>): Promise<ExitCode> {
  const flags = { ...given, cpus: given.cpus ?? DEFAULT_CPUS };
  const replay = flags.replay === undefined ? undefined : decodeReplay(flags.replay);
  if (flags.tui && !replay)
    fail("--tui", "it opens a replay. Run check without it, then add it to a finding's replay command");
  if (flags.tui && !(process.stdin.isTTY && process.stdout.isTTY)) fail("--tui", "it needs a terminal");
  if (!isProgramSource(file)) fail(file, "check takes a program: a file that ends in .c, .S or .o");
  const files = [file, ...(flags.with ?? [])];
  checkReportFiles({ "--json": flags.json, "--junit": flags.junit }, files);
  const built = await build(nodeHost, {
    ...buildOptions(files, flags),
    names: new Map([[file, commandName(nodeHost, file, [])]]),
  });
  const note = given.cpus === undefined && !replay ? cpuCountNote("check", built.system.hardware) : undefined;
  if (note !== undefined) printError(note);
  const setup = checkSetup(file, built, flags);
  const fingerprint = fingerprintOf(setup.program);
  if (replay && replay.fingerprint !== fingerprint) {
    fail(file, "the program has changed since this replay was recorded. Run check again without --replay");
  }
  nodeHost.tune(flags.engine);

  let report: SearchReport;
  try {
    report = replay ? await runReplay(setup, built, replay, flags) : await runSearch(setup, flags);
  } catch (error) {
    if (!(error instanceof StartFailure)) throw error;
    printError(`xv6ts: ${printable(error.message)}`);
    return ExitCode.guestFailed;
  }

  const results = report.results.map((result) => {
    const code = encodeReplay({ fingerprint, key: result.finding.key, schedule: result.schedule });
    return { ...result, replay: commandFor(file, flags, code) };
  });
  if (flags.json !== undefined) writeJson(flags.json, jsonReport(report.schedules, results, report.notes));
  if (flags.junit !== undefined) writeJUnit(flags.junit, "xv6ts check", junitCases(file, results));
  const ending = replay ? replayEnding(results[0]) : summaryText(printable(file), report);
  tryPrint(`${[...findingsText(results), ...notesText(report.notes), ...ending].join("\n")}\n`);
  return results.length > 0 ? ExitCode.guestFailed : ExitCode.done;
}

async function runSearch(setup: CheckSetup, flags: CheckFlags): Promise<SearchReport> {
  const status = (text: string): void => {
    if (process.stderr.isTTY) process.stderr.write(`\r${text}\x1b[K`);
  };
  try {
    return await searchSchedules(nodeHost, setup, {
      ...flags,
      onProgress: (schedules, findings) => status(`schedules: ${schedules}, findings: ${findings}`),
    });
  } finally {
    status("");
  }
}

async function runReplay(setup: CheckSetup, built: Build, replay: Replay, flags: CheckFlags): Promise<SearchReport> {
  const { schedule, key } = replay;
  const run = startExplorer(setup).run(schedule, { wanted: key, explain: true });
  const result = resultOf(run, key);
  if (flags.tui) {
    const { runTui } = await import("../tui/run-tui.js");
    const { bootDisk, fileSystem, hardware, cpus, engine } = setup;
    const options = { disks: { boot: bootDisk, fileSystem, hardware, built }, cpus, seed: BOOT_SEED, engine };
    await runTui(options, { worker: "replay.worker.js", data: { target: setup, replay } });
  }
  return { schedules: 1, threads: run.threads, results: result ? [result] : [], notes: [] };
}

function replayEnding(result: CheckResult | undefined): string[] {
  if (!result)
    return ["The schedule no longer shows the finding. The kernel or the options differ from the recording's."];
  const lines = printable(result.output).trimEnd().split("\n");
  return result.output === ""
    ? ["The program had printed nothing."]
    : ["The program had printed:", ...lines.map((line) => `  ${line}`)];
}

/** Repeats every option that bears on the run. */
function commandFor(file: string, flags: CheckFlags, code: string): string {
  return replayCommand(
    nodeHost,
    "check",
    [file],
    [
      sameBuild(buildOptions([file], flags)),
      option("--cpus", flags.cpus, DEFAULT_CPUS),
      option("--timeout", flags.timeout, DEFAULT_CHECK_TIMEOUT),
      option("--args", flags.args),
      ...(flags.with ?? []).map((other) => option("--with", other)),
      flags.allowFlags ? ["--allow-flags"] : [],
      option("--replay", code),
    ],
  );
}
