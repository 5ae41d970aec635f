// The reports that other programs read, as JSON and JUnit XML. Guest text stays text in both.

import { accessSync, constants, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { attempt, isSameFile, writeAtomically } from "../../api/node/index.js";
import { fail, printable } from "../../formats/source/index.js";

export interface JUnitCase {
  readonly name: string;
  /** The group that a CI page lists it under. */
  readonly className: string;
  readonly seconds?: number;
  /** A `failure` ran and was wrong; an `error` could not be run. */
  readonly problem?: {
    readonly kind: "failure" | "error";
    readonly type: string;
    readonly message: string;
    readonly details: string;
  };
  readonly output?: string;
}

/** What `--json *.c` would take for the report, if the report's own name were forgotten. */
const NEVER_A_REPORT = /\.(?:[chsSo]|ld|img)$/;

/**
 * Call before the work starts, so that a slip in a name costs neither an input nor a long run.
 * `reports` maps each flag to the file that it names, if any.
 */
export function checkReportFiles(
  reports: Readonly<Record<string, string | undefined>>,
  inputs: readonly (string | undefined)[],
): void {
  const taken = new Map<string, string>();
  for (const [flag, path] of Object.entries(reports)) {
    if (path === undefined) continue;
    if (inputs.some((input) => input !== undefined && isSameFile(input, path))) {
      fail(path, `${flag} would overwrite this input. Give it another name`);
    }
    if (taken.has(resolve(path))) fail(path, `${taken.get(resolve(path))} and ${flag} must be two files`);
    taken.set(resolve(path), flag);
    attempt(path, "write it", () => {
      const old = statSync(path, { throwIfNoEntry: false });
      if (old?.isDirectory()) fail(path, "cannot write it: it is a folder");
      if (old?.isFile() && NEVER_A_REPORT.test(path))
        fail(path, `${flag} would overwrite this file. Put the name of a report after ${flag}`);
      if (old === undefined) accessSync(dirname(path), constants.W_OK);
    });
  }
}

export function writeJson(path: string, report: object): void {
  writeAtomically(path, `${JSON.stringify(report, null, 2)}\n`);
}

export function writeJUnit(path: string, suite: string, cases: readonly JUnitCase[]): void {
  const count = (kind: string): number => cases.filter(({ problem }) => problem?.kind === kind).length;
  const time = cases.reduce((sum, { seconds = 0 }) => sum + seconds, 0).toFixed(3);
  const totals = { name: suite, tests: cases.length, failures: count("failure"), errors: count("error"), time };
  const lines = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes(totals)}>`,
    `  <testsuite${attributes(totals)}>`,
    ...cases.flatMap(testCase).map((line) => `    ${line}`),
    "  </testsuite>",
    "</testsuites>",
  ];
  writeAtomically(path, `${lines.join("\n")}\n`);
}

function testCase({ name, className, seconds = 0, problem, output }: JUnitCase): string[] {
  const lines = [`<testcase${attributes({ name, classname: className, time: seconds.toFixed(3) })}>`];
  if (problem) {
    const { kind, type, message, details } = problem;
    lines.push(`  <${kind}${attributes({ type, message })}>${xmlText(details)}</${kind}>`);
  }
  if (output) lines.push(`  <system-out>${xmlText(output)}</system-out>`);
  return [...lines, "</testcase>"];
}

function attributes(values: Readonly<Record<string, string | number>>): string {
  const quoted = (value: string | number): string => xmlText(String(value)).replace(/["\n\t]/g, characterReference);
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${quoted(value)}"`)
    .join("");
}

function xmlText(text: string): string {
  return printable(text).replace(/[<>&]/g, characterReference);
}

function characterReference(character: string): string {
  return `&#${character.charCodeAt(0)};`;
}
