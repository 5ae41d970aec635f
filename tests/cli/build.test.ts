import { existsSync, readdirSync, rmSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { program, workspace } from "../support/workspace.js";

const { xv6ts, write, read, path } = workspace();
const PRODUCTS = ["xv6.img", "fs.img", "kernel"];
const same = (a, b) => a.every((bytes, index) => bytes.equals(b[index]));
const products = (out = "build") => PRODUCTS.map((name) => read(`${out}/${name}`));

beforeAll(async () => {
  expect(await xv6ts("build")).toMatchObject({ status: 0, stderr: "" });
});

test("the boot disk is a signed sector and then the kernel's ELF file", () => {
  const [bootDisk, , kernel] = products();
  expect([...bootDisk.subarray(510, 516)]).toEqual([0x55, 0xaa, 0x7f, 0x45, 0x4c, 0x46]);
  expect(bootDisk.subarray(512, 512 + kernel.length).equals(kernel)).toBe(true);
});

describe("staleness", () => {
  test("only a file whose source or header has changed is compiled", async () => {
    write("value.h", "#define VALUE 1\n");
    write("uses.c", program('printf(1, "%d\\n", VALUE);', '#include "value.h"'));
    write("other.c", program(""));
    expect((await xv6ts("build", "uses.c", "other.c")).stdout).toMatch(/^Compiled 2 files/);
    expect((await xv6ts("build", "uses.c", "other.c")).stdout).toMatch(/^Nothing to compile/);
    write("value.h", "#define VALUE 2\n");
    expect((await xv6ts("build", "uses.c", "other.c")).stdout).toMatch(/^Compiled uses.c;/);
    expect((await xv6ts("run", "uses.c", "-c", "uses")).stdout).toBe("2\n");
  });

  test("a new header that hides the one used before is noticed", async () => {
    write("hide/p.c", program('printf(1, "%d\\n", NPROC);', '#include "param.h"'));
    await xv6ts("build", "hide/p.c");
    write("hide/param.h", "#define NPROC 3\n");
    expect((await xv6ts("run", "hide/p.c", "-c", "p")).stdout).toBe("3\n");
  });

  test("a damaged cache gives the same images as a clean one", async () => {
    await xv6ts("build");
    const clean = products();
    for (const name of readdirSync(path("build/.xv6ts/cache"))) {
      const entry = read(`build/.xv6ts/cache/${name}`);
      entry[entry.length - 1] ^= 1;
      write(`build/.xv6ts/cache/${name}`, entry);
    }
    expect((await xv6ts("build")).stdout).toMatch(/^Compiled/);
    expect(same(products(), clean)).toBe(true);
  });

  test("an unoptimised system works too", async () => {
    const { stdout } = await xv6ts("run", "-O0", "--out", "plain", "-c", "buffer");
    expect(stdout).toBe("consumed 2000 items, sum = 1001000, expected 1001000\n");
    expect(same(products("plain"), products())).toBe(false);
  });
});

describe("bad input leaves the last good images", () => {
  test.each([
    ["syntax.c", program("int x = 1\nreturn x;"), /^syntax.c:\d+:\d+: error: expected .*';'.*\n.*\n.*\^/],
    ["undefined.c", program("helper();", "void helper(void);"), /^undefined.c:5:\d+: error: undefined .*'helper'/],
    ["nomain.c", "int x;\n", /^nomain.c: error: there is no function 'main'/],
    [
      "large.c",
      program("write(1, big, 1);", "char big[80000] = {1};"),
      /^large.c: error: the program is 8\d,\d+ bytes, but .* 71,680/,
    ],
    ["sse.S", ".globl main\nmain:\n  movaps %xmm0, %xmm1\n", /^sse.S:3:\d+: error: .*(movaps|xmm0)/],
    ["float.c", program("double d = argc * 0.5; sleep(d);"), /^float.c:5:\d+: error: .*floating/i],
    ["a-very-long-name.c", program(""), /has 16 characters, but an xv6 file name has at most 14/],
    ["junk.o", "not an object", /^junk.o: error: /],
  ])("%s", async (name, source, message) => {
    const before = products();
    write(name, source);
    const { status, stdout, stderr } = await xv6ts("build", name);
    expect(stderr).toMatch(message);
    expect([status, stdout, same(products(), before)]).toEqual([2, "", true]);
  });

  test("two files with one name on the disk", async () => {
    write("a/twin.c", program(""));
    write("b/twin.c", program(""));
    const { status, stderr } = await xv6ts("build", "a/twin.c", "b/twin.c");
    expect([status, stderr]).toEqual([
      2,
      "b/twin.c: error: this and a/twin.c would both be 'twin' on the disk. Rename one\n",
    ]);
  });
});

describe("the output folder", () => {
  test("a file that xv6ts did not write is neither replaced nor removed", async () => {
    write("build/programs/mine", "precious");
    write("mine.c", program(""));
    const { status, stderr } = await xv6ts("build", "mine.c");
    expect([status, stderr]).toEqual([2, expect.stringContaining("xv6ts did not write this file")]);
    expect((await xv6ts("build")).status).toBe(0);
    expect(read("build/programs/mine").toString()).toBe("precious");
    rmSync(path("build/programs/mine"));
  });

  test("a program's ELF file goes when the program does", async () => {
    write("brief.c", program(""));
    await xv6ts("build", "brief.c");
    expect(existsSync(path("build/programs/brief"))).toBe(true);
    await xv6ts("build");
    expect(existsSync(path("build/programs/brief"))).toBe(false);
  });

  test("an image that something else changed is set aside and made again", async () => {
    const good = products();
    write("build/fs.img", "changed");
    expect((await xv6ts("build")).stderr).toContain("now fs.img.changed-1");
    expect([same(products(), good), read("build/fs.img.changed-1").toString()]).toEqual([true, "changed"]);
  });
});

test("each program without a main is named", async () => {
  write("helper.c", "int twice(int n) { return 2 * n; }\n");
  write("blank.c", "");
  const { status, stderr } = await xv6ts("build", "helper.c", "blank.c");
  expect(stderr).toMatch(
    /^helper\.c: error: there is no function 'main'.*\nblank\.c: error: there is no function 'main'.*\n$/,
  );
  expect(status).toBe(2);
});
