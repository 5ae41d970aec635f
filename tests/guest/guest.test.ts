// Runs the C programs of the folders beside this file, many to a boot. Each prints its own verdict.

import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, workspace } from "../support/workspace.js";

const { xv6ts } = workspace();

test.each([
  ["threads", "1"],
  ["threads", "4"],
  ["kernel", "2"],
])("the programs in %s/ pass on %s CPUs", async (name, cpus) => {
  const folder = join(ROOT, "tests/guest", name);
  const files = readdirSync(folder).map((file) => join(folder, file));
  const names = files.map((file) => basename(file, ".c"));
  const commands = names.flatMap((program) => ["-c", `echo TEST ${program}; ${program}`]);
  const { status, stdout, stderr } = await xv6ts("run", ...files, "--cpus", cpus, "--timeout", "120", ...commands);
  expect(stdout.match(/TEST .*/g)).toEqual(names.flatMap((program) => [`TEST ${program}`, "TEST PASSED"]));
  expect([status, stderr]).toEqual([0, ""]);
});
