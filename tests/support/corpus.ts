// The programs of tests/corpus/, and what `xv6ts check` must say about each.
//
// A folder holds buggy.c and its corrected twin, fixed.c. The buggy one names the kind of its finding in a comment
// that starts `expect:`, and marks with `// here` each line that findings of that kind must list.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { execute, ROOT, type workspace } from "./workspace.js";

const CORPUS = join(ROOT, "tests", "corpus");

type Workspace = ReturnType<typeof workspace>;

export const corpusNames = () => readdirSync(CORPUS);

/** Copies one program into the workspace, and gives its text. */
export function copyProgram(space: Workspace, path: string, as = path) {
  const source = readFileSync(join(CORPUS, path), "utf8");
  space.write(as, source);
  return source;
}

export async function runCheck(space: Workspace, ...args: string[]) {
  const finished = await space.xv6ts("check", ...args, "--json", "report.json");
  expect(finished.stderr).toBe("");
  return { ...finished, report: JSON.parse(space.read("report.json").toString()) };
}

/** Runs a finding's command in the host's shell, and expects that finding again. */
export async function expectReplay(space: Workspace, finding) {
  const command = `${finding.replay} --json again.json`;
  const [shell, flag] = process.platform === "win32" ? ["cmd", "/c"] : ["sh", "-c"];
  expect((await execute(shell, [flag, command], space.folder)).status).toBe(1);
  expect(JSON.parse(space.read("again.json").toString())).toEqual({ schedules: 1, findings: [finding], notes: [] });
}

export async function expectFound(space: Workspace, name: string, ...options: string[]) {
  const file = `${name}/buggy.c`;
  const source = copyProgram(space, file);
  const kind = /expect: (\S+)/.exec(source)[1];
  const marked = source.split(/\r?\n/).flatMap((line, i) => (line.endsWith("// here") ? `${file}:${i + 1}` : []));
  const { status, report } = await runCheck(space, file, ...options);
  expect(status).toBe(1);
  expect(marked).not.toEqual([]);
  const listed = report.findings.filter((finding) => finding.kind === kind).flatMap(({ locations }) => locations);
  expect(listed).toEqual(expect.arrayContaining(marked));
  for (const finding of report.findings) await expectReplay(space, finding);
}

export async function expectClean(space: Workspace, name: string, ...options: string[]) {
  const file = `${name}/fixed.c`;
  copyProgram(space, file);
  const { status, stdout, report } = await runCheck(space, file, ...options);
  expect(report.findings).toEqual([]);
  expect(stdout).toContain(`no findings in ${report.schedules} schedules`);
  expect(stdout).toContain("no proof");
  expect(status).toBe(0);
}
