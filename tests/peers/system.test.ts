// The toolchain and the emulator are each swapped for their counterpart, with the other kept.

import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { makeBootDisk, signBootSector } from "../../builder/boot-disk.js";
import { makeFileSystem } from "../../builder/index.js";
import { runInQemu } from "../support/qemu.js";
import { ROOT, workspace } from "../support/workspace.js";

const { xv6ts, path, read, write, folder } = workspace();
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
  const tool = (name, ...args) => execFileSync(name, args, { cwd: folder });
  const ld = (...args) => tool("ld", "-m", "elf_i386", "--no-warn-rwx-segments", "-z", "noexecstack", ...args);
  const sources = (under) =>
    readdirSync(join(ROOT, under), { recursive: true })
      .filter((name) => /\.[cS]$/.test(name))
      .map((name) => `${under}/${name}`);
  const compile = (source) => {
    const object = `${source.replaceAll("/", "-")}.o`;
    const includes = [...(source.startsWith("kernel-src") ? ["kernel-src"] : []), "userland/include"];
    const flags =
      "-m32 -O2 -g -Wall -Werror -ffreestanding -fno-pie -fno-stack-protector -fno-omit-frame-pointer -fno-strict-aliasing";
    tool(
      "gcc",
      ...flags.split(" "),
      ...includes.map((name) => `-I${join(ROOT, name)}`),
      "-c",
      join(ROOT, source),
      "-o",
      object,
    );
    return object;
  };

  beforeAll(() => {
    const kernelSources = sources("kernel-src").filter((name) => !name.includes("/boot/"));
    ld("-T", join(ROOT, "kernel-src/kernel.ld"), "-o", "kernel", ...kernelSources.map(compile));
    ld("-N", "-e", "start", "-Ttext", "0x7c00", "-o", "boot", compile("kernel-src/boot/boot.S"));
    tool("objcopy", "-O", "binary", "-j", ".text", "boot");
    write("gcc.img", makeBootDisk(signBootSector("boot", read("boot")), read("kernel")));
    tool("ar", "rcs", "libuser.a", ...sources("userland/lib").map(compile));
    const programs = [...sources("userland/bin"), ...sources("userland/demos")].map((source) => {
      const name = basename(source, ".c");
      ld("-N", "-s", "-Ttext", "0", "-o", name, compile(source), "libuser.a");
      return { name, bytes: read(name) };
    });
    write("gcc-fs.img", makeFileSystem(programs));
  });

  test.each(["1", "2", "8"])("run threads in our emulator on %s CPUs", async (cpus) => {
    const commands = COMMANDS.flatMap((command) => ["-c", command]);
    const result = await xv6ts("run", "--image", "gcc.img", "--disk", "gcc-fs.img", "--cpus", cpus, ...commands);
    expect(result).toEqual({ status: 0, stdout: expect.stringMatching(EXPECTED), stderr: "" });
  });
});
