// A copy of the bundled system, given as a tree.

import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { workspace } from "../support/workspace.js";

const { path, write, xv6ts } = workspace();

test.skipIf(process.platform === "win32")("a folder that is a link out of the tree is not even listed", async () => {
  write("private/answers.c", "");
  write("tree/kernel-src/boot/boot.S", ".globl start\nstart: jmp start\n");
  write("tree/kernel-src/kernel.ld", "ENTRY(main) SECTIONS { .text : { *(.text) } }\n");
  write("tree/kernel-src/main.c", "int main(void) { return 0; }\n");
  write("tree/userland/README", "");
  symlinkSync(path("private"), path("tree/userland/lib"));
  const { status, stderr } = await xv6ts("build", "--tree", "tree");
  expect(stderr).not.toContain("answers");
  expect(stderr).toContain("userland/lib: note: this link leads outside the tree");
  expect(status).toBe(2);
});
