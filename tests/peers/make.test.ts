// The answers that our make, shell and Perl are held to are those of GNU make, /bin/sh and Perl.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { MAKE_CASES } from "../support/make-cases.js";
import { writeTree } from "../support/trees.js";
import { workspace } from "../support/workspace.js";

const { folder } = workspace();

test.each(MAKE_CASES)("$name", ({ files, out, args = [] }) => {
  const cwd = writeTree(folder, files);
  execFileSync("make", args, { cwd, stdio: "pipe", env: { PATH: process.env.PATH } });
  expect(readFileSync(join(cwd, "out"), "utf8")).toBe(out);
});
