// The bundled suites, on a few schedules. docs/internals/testing.md gives the commands for many.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BUGS, plant } from "../soak/bugs.js";
import { ROOT, workspace } from "../support/workspace.js";

const { xv6ts, read } = workspace();
const count = (...folders: string[]) => folders.flatMap((name) => readdirSync(join(ROOT, "tests/guest", name))).length;

async function verdicts(...args: string[]) {
  const { status, stderr } = await xv6ts("test", ...args, "--jobs", "1", "--json", "report.json");
  const { results } = JSON.parse(read("report.json").toString());
  return { status, stderr, runs: results.length, failures: results.filter((result) => result.status !== "pass") };
}

test("the thread suite passes on 1, 2, 4 and 8 CPUs", async () => {
  const runs = count("assignment", "threads") * 4 * 2;
  expect(await verdicts("--cpus", "1,2,4,8", "--seeds", "2")).toEqual({ status: 0, stderr: "", runs, failures: [] });
});

test("the kernel suite passes", async () => {
  expect(await verdicts("--suite", "kernel")).toEqual({ status: 0, stderr: "", runs: count("kernel"), failures: [] });
});

test.each(BUGS)("the bug '$name' can be planted in today's source", (bug) => {
  const source = readFileSync(join(ROOT, bug.file), "utf8");
  expect(plant(bug, source)).not.toBe(source);
});
