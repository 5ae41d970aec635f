// `xv6ts test`: runs the tests, shows the verdicts, writes the reports and picks the exit code.

import { runTests, type Suite, type TestResult } from "../../api/index.js";
import { nodeHost } from "../../api/node/index.js";
import { plural } from "../../formats/source/index.js";
import type { BatchFlags } from "../options/batch.js";
import { type BuildFlags, buildOptions, type MachineFlags } from "../options/common.js";
import { ExitCode } from "../output/exit-code.js";
import { checkReportFiles, type JUnitCase, writeJson, writeJUnit } from "../output/reports.js";
import { Display } from "./display.js";

export interface TestFlags extends BuildFlags, BatchFlags, Omit<MachineFlags, "cpus"> {
  readonly cpus?: number | readonly number[];
  readonly suite?: Suite;
  readonly with?: readonly string[];
}

export async function test(files: readonly string[], flags: TestFlags): Promise<ExitCode> {
  const { json, junit } = flags;
  const display = new Display();
  const results = await runTests(nodeHost, {
    ...flags,
    ...buildOptions(files, flags),
    onStart: (runs, inputs) => {
      // A folder of tests may hold the report of an earlier run.
      const sources = inputs.filter((path) => files.includes(path) || !/\.(json|xml)$/.test(path));
      checkReportFiles({ "--json": json, "--junit": junit }, [...sources, ...(flags.with ?? [])]);
      display.start(runs);
    },
    onResult: (result) => display.count(result),
    onGroup: (group) => display.show(group),
    onWarning: (text) => display.warn(text),
  }).finally(() => display.stop());

  if (json !== undefined) writeJson(json, { results });
  if (junit !== undefined) writeJUnit(junit, "xv6ts test", results.map(junitCase));
  display.summarise(results);
  return exitCode(results);
}

function junitCase(result: TestResult): JUnitCase {
  const { name, status, cpus, seed, output, reason = "", replay, guestSeconds, internalError } = result;
  const kind = status === "build-error" || internalError ? "error" : "failure";
  const details = `${reason}\nreplay: ${replay}`;
  return {
    name: `${name} (${plural(cpus, "CPU")}, seed ${seed})`,
    className: name,
    seconds: guestSeconds,
    problem: status === "pass" ? undefined : { kind, type: status, message: reason.split("\n")[0], details },
    output,
  };
}

function exitCode(results: readonly TestResult[]): ExitCode {
  const failures = results.filter(({ status }) => status !== "pass");
  if (failures.length === 0) return ExitCode.done;
  if (failures.some(({ internalError }) => internalError)) return ExitCode.internal;
  return failures.every(({ status }) => status === "build-error") ? ExitCode.badInput : ExitCode.guestFailed;
}
