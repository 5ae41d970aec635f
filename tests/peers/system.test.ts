// The toolchain and the emulator are each swapped for their counterpart, with the other kept.

import { beforeAll, describe, expect, test } from "vitest";
import { buildWithGcc } from "../support/gcc-system.js";
import { runInQemu } from "../support/qemu.js";
import { workspace } from "../support/workspace.js";

const { xv6ts, path, folder } = workspace();
const COMMANDS = ["locked", "buffer", "echo one two three | grep two | wc"];
const EXPECTED =
  /^counter = 400000, expected 400000, lost 0\nconsumed 2000 items, sum = 1001000, expected 1001000\n1 3 14 ?\n$/;

describe.each(["-O0", "-O2"])("our images at %s", (level) => {
  test.each([1, 2, 8])("run threads in QEMU on %i CPUs", async (cpus) => {
    expect((await xv6ts("build", level)).status).toBe(0);
    const outputs = await runInQemu(path("build/xv6.img"), path("build/fs.img"), cpus, COMMANDS);
    expect(outputs.join("")).toMatch(EXPECTED);
  });
});

describe("our sources, built by gcc and GNU ld", () => {
  beforeAll(() => void buildWithGcc(folder, "-g -Wall -Werror -fno-omit-frame-pointer"));

  test.each(["1", "2", "8"])("run threads in our emulator on %s CPUs", async (cpus) => {
    const commands = COMMANDS.flatMap((command) => ["-c", command]);
    const result = await xv6ts("run", "--image", "gcc.img", "--disk", "gcc-fs.img", "--cpus", cpus, ...commands);
    expect(result).toEqual({ status: 0, stdout: expect.stringMatching(EXPECTED), stderr: "" });
  });
});
