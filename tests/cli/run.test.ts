import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { program, workspace } from "../support/workspace.js";

const { xv6ts, piping, write, read, path } = workspace();
const lost = (line) => Number(/^counter = \d+, expected 400000, lost (\d+)\n$/.exec(line)[1]);

describe("the demos", () => {
  test.each(["1", "2", "8"])("give the right output on %s CPUs", async (cpus) => {
    const commands = ["locked", "buffer", "echo one two three | grep two | wc"].flatMap((command) => ["-c", command]);
    const { status, stdout, stderr } = await xv6ts("run", "--cpus", cpus, ...commands);
    expect(stdout.split("\n").map((line) => line.trimEnd())).toEqual([
      "counter = 400000, expected 400000, lost 0",
      "consumed 2000 items, sum = 1001000, expected 1001000",
      "1 3 14",
      "",
    ]);
    expect([status, stderr]).toEqual([0, ""]);
  });

  test("the racy counter loses a different amount for each seed, and the locked one nothing", async () => {
    const losses = new Set();
    for (const seed of ["0", "1", "2", "3"]) {
      const [racy, locked] = (await xv6ts("run", "--seed", seed, "-c", "racy", "-c", "locked")).stdout.split(/(?<=\n)/);
      expect(lost(racy)).toBeGreaterThan(0);
      expect(lost(locked)).toBe(0);
      losses.add(lost(racy));
    }
    expect(losses.size).toBe(4);
  });

  test("one seed gives one output and instruction count, again and on both engines", async () => {
    const runs = [];
    for (const engine of ["jit", "jit", "interp"]) {
      const flags = ["--seed", "5", "--cpus", "3", "--engine", engine, "--stats", "stats.json"];
      const { stdout } = await xv6ts("run", ...flags, "-c", "racy", "-c", "buffer & ls | wc");
      const { commands, ...counts } = JSON.parse(read("stats.json").toString());
      expect(commands.map(({ command }) => command)).toEqual(["racy", "buffer & ls | wc"]);
      runs.push({ stdout, ...counts });
    }
    expect(runs[0].userInstructions).toBeGreaterThan(400_000 * 3);
    expect(runs[0].instructions).toBeGreaterThan(runs[0].userInstructions);
    expect(runs).toEqual([runs[0], runs[0], runs[0]]);
  });
});

describe("commands", () => {
  test("a user's program and data file are on the disk", async () => {
    write("src/greet.c", program('printf(1, "%s %d\\n", argv[1], argc);'));
    write("notes.txt", "a $ note\n");
    const result = await xv6ts("run", "src/greet.c", "notes.txt", "-c", "greet you", "-c", "cat notes.txt");
    expect(result).toEqual({ status: 0, stdout: "you 2\na $ note\n", stderr: "" });
  });

  test("piped lines are commands", async () => {
    const result = await piping("mkdir d\r\ncd d\n\necho hi > f; cat f", "run");
    expect(result).toEqual({ status: 0, stdout: "hi\n", stderr: "" });
  });

  test("sleeping takes guest time only", async () => {
    write("idleSleep.c", program('sleep(30000); printf(1, "awake\\n");'));
    expect((await xv6ts("run", "idleSleep.c", "-c", "idleSleep", "--stats", "idleSleep.json")).stdout).toBe("awake\n");
    expect(JSON.parse(read("idleSleep.json").toString()).guestSeconds).toBeCloseTo(300, 0);
  });

  test.each([
    ["the time limit", 'printf(1, "started\\n"); for (;;) getpid();', "the time limit of 0.5 guest seconds"],
    [
      "a deadlock",
      'static cond_t c; static lock_t l; printf(1, "started\\n"); lock_acquire(&l); cv_wait(&c, &l);',
      "deadlock",
    ],
    ["an x87 instruction", 'printf(1, "started\\n"); asm volatile(".byte 0xd9, 0xee");', "unsupported instruction"],
  ])("%s ends the run with exit code 1", async (name, body, message) => {
    write("bad.c", program(body));
    const limit = name === "the time limit" ? ["--timeout", "0.5"] : [];
    const { status, stdout, stderr } = await xv6ts("run", "bad.c", "-c", "bad", "-c", "echo later", ...limit);
    expect(stderr).toContain(message);
    // The kernel hears of an unsupported instruction too, as an invalid opcode.
    const trap = name === "an x87 instruction" ? "pid 3 bad: trap 6 .*\n" : "";
    expect([status, stdout]).toEqual([1, expect.stringMatching(`^started\n${trap}$`)]);
  });
});

describe("disks", () => {
  test("without --disk, what the guest writes is gone at the next run", async () => {
    await xv6ts("run", "-c", "echo x > gone");
    expect((await xv6ts("run", "-c", "ls | grep gone")).stdout).toBe("");
  });

  test("--disk keeps the guest's files when more are put on it", async () => {
    await xv6ts("run", "--disk", "home.img", "-c", "echo kept > memo");
    write("hello.c", program('printf(1, "hello\\n");'));
    expect((await xv6ts("run", "--disk", "home.img", "hello.c", "-c", "hello", "-c", "cat memo")).stdout).toBe(
      "hello\nkept\n",
    );
    const flags = ["--image", "build/xv6.img", "--disk", "home.img", "--out", "unused"];
    expect((await xv6ts("run", ...flags, "-c", "hello")).stdout).toBe("hello\n");
    expect(existsSync(path("unused"))).toBe(false);
  });

  test.each([
    ["--disk", "thesis.pdf: error: this is not an xv6 file system"],
    ["--image", "thesis.pdf: error: this is not a boot disk"],
  ])("a foreign file given to %s is refused untouched", async (flag, message) => {
    const content = "%PDF ".repeat(1000);
    write("thesis.pdf", content);
    const { status, stderr } = await xv6ts("run", flag, "thesis.pdf", "-c", "ls");
    expect(stderr).toContain(message);
    expect([status, read("thesis.pdf").toString()]).toEqual([2, content]);
  });
});

test.each([
  ["--cpus", "9"],
  ["--seed", "x"],
  ["--engine", "qemu"],
  ["--timeout", "0"],
  ["-O3"],
  ["--nonsense"],
  ["missing.c"],
])("run %s is a usage error", async (...args) => {
  const { status, stdout, stderr } = await xv6ts("run", "-c", "ls", ...args);
  expect(stderr).toContain(args[0].replace("3", ""));
  expect([status, stdout]).toEqual([2, ""]);
});

describe("a --stats file that must not or cannot be written", () => {
  test.each([
    ["notes.txt", ["./notes.txt"]],
    ["precious.img", ["--disk", "precious.img"]],
  ])("%s is kept", async (name, args) => {
    write("notes.txt", "notes\n");
    await xv6ts("run", ...args, "-c", "");
    const before = read(name);
    const result = await xv6ts("run", ...args, "--stats", name, "-c", "echo ran");
    const stderr = `${name}: error: --stats would overwrite this input. Give it another name\n`;
    expect(result).toEqual({ status: 2, stdout: "", stderr });
    expect(read(name).equals(before)).toBe(true);
  });

  test("a missing folder is reported before the run", async () => {
    const stderr = "absent/stats.json: error: cannot write it: no such file or folder\n";
    const result = await xv6ts("run", "--stats", "absent/stats.json", "-c", "echo ran");
    expect(result).toEqual({ status: 2, stdout: "", stderr });
  });
});
