// `npm run test:mutants [-- WORD...]`: plants each bug, or those with a WORD in their name, and requires a test to fail.

import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { nodeHost, PACKAGE_ROOT } from "../../api/node/index.js";
import type { TestResult } from "../../api/test/plan.js";
import { runTests } from "../../api/test/run-tests.js";
import { BUGS, type Bug, plant } from "./bugs.js";

/** Most bugs show with the default options. A race may need more schedules. */
const EFFORTS = [{}, { cpus: [2, 4], seeds: 20 }];
/** In guest seconds; enough for the slowest program, and for it to report a leak. */
const TIMEOUT = 2;

const folder = mkdtempSync(join(tmpdir(), "xv6ts-mutants-"));
const tree = join(folder, "tree");

async function grade(bugs: readonly Bug[], effort: object): Promise<TestResult[]> {
  const files = bugs.map(({ catcher }) => join(PACKAGE_ROOT, "tests", "guest", `${catcher}.c`));
  const results = await runTests(nodeHost, {
    ...effort,
    files,
    tree,
    out: join(folder, "build"),
    timeout: TIMEOUT,
    jobs: 1,
  });
  // Only a program that ran shows anything about the suite.
  const unrun = results.find(({ guestSeconds }) => guestSeconds === 0);
  if (unrun) throw new Error(`${unrun.name}: ${unrun.reason}\n${unrun.output}`);
  return results;
}

async function isCaught(bug: Bug): Promise<boolean> {
  const path = join(tree, bug.file);
  const source = readFileSync(path, "utf8");
  writeFileSync(path, plant(bug, source));
  try {
    for (const effort of EFFORTS) {
      const results = await grade([bug], effort);
      const failed = results.filter(({ status }) => status !== "pass");
      if (failed.length === 0) continue;
      console.log(`caught  ${bug.name}: ${bug.catcher}, ${failed[0].status} in ${failed.length} of ${results.length}`);
      return true;
    }
    console.log(`MISSED  ${bug.name}: ${bug.catcher} passes`);
    return false;
  } finally {
    writeFileSync(path, source);
  }
}

const words = process.argv.slice(2);
const chosen = BUGS.filter(({ name }) => words.length === 0 || words.some((word) => name.includes(word)));
try {
  for (const part of ["kernel-src", "userland"])
    cpSync(join(PACKAGE_ROOT, part), join(tree, part), { recursive: true });
  const unprovoked = (await grade(chosen, {})).find(({ status }) => status !== "pass");
  if (unprovoked) throw new Error(`${unprovoked.name} fails with no bug planted:\n${unprovoked.output}`);

  let caught = 0;
  for (const bug of chosen) caught += Number(await isCaught(bug));
  console.log(`\n${caught} of ${chosen.length} bugs caught`);
  process.exitCode = caught > 0 && caught === chosen.length ? 0 : 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
