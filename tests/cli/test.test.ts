// `xv6ts test`, as a grader uses it.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { nodeHost } from "../../api/node/index.js";
import { runTests } from "../../api/test/run-tests.js";
import { CLI, execute, program, ROOT, workspace } from "../support/workspace.js";

const { xv6ts, write, read, path, folder } = workspace();
const PASS = 'printf(1, "TEST PASSED\\n");';
const report = (name: string) => JSON.parse(read(name).toString()).results;

async function grade(...args: string[]) {
  const finished = await xv6ts("test", "--jobs", "1", "--json", "report.json", ...args);
  return { ...finished, results: report("report.json") };
}

describe("a folder of a course's tests", () => {
  let run: Awaited<ReturnType<typeof grade>>;
  const result = (name: string) => run.results.find((one) => one.name === name);

  beforeAll(async () => {
    write("ta/own.h", `#define PASS ${PASS}`);
    write("ta/README.with.a.long.name", "not for the disk");
    write("ta/input.txt", "42");
    write("ta/a name (far too long).c", program("PASS", '#include "own.h"'));
    write("ta/one/same.c", program(`if (open("mark", 0) < 0) ${PASS} open("mark", 0x200);`));
    write("ta/two/same.c", program('if (open("mark", 0) < 0) printf(1, "ALL TESTS PASSED\\n"); open("mark", 0x200);'));
    write("ta/sh.c", program(PASS));
    write("ta/broken.c", "int main() { return missing; }");
    write("ta/child.c", program('printf(1, "%s\\n", argv[1]);'));
    const starter = 'char n[3] = {0}, *v[] = {"broken", n, 0}; read(open("input.txt", 0), n, 2); exec("child", v);';
    write("ta/starter.c", program(starter));
    write("ta/both.c", program(`${PASS} printf(1, "\\033[2JTEST FAILED\\n"); for (;;) sleep(1);`));
    write("ta/endless.c", program(`${PASS} for (volatile int i = 0;; i++) sleep(1);`));
    write("ta/patient.c", program(`while (uptime() < 280) sleep(1); ${PASS}`));
    write("ta/stuck.c", program("static lock_t l; lock_acquire(&l); lock_acquire(&l);"));
    write("ta/fault.c", program("*(volatile int *)0x70000000 = 1;"));
    const flood = `for (int i = 0; i < 800; i++) printf(1, i == 400 ? "TEST FAILED" : "%99d\\n", i); ${PASS}`;
    write("ta/flood.c", program(flood));
    run = await grade("ta", "--timeout", "3", "--junit", "report.xml");
  });

  test("each program gets its own verdict, on a disk that no other has touched", () => {
    expect(Object.fromEntries(run.results.map(({ name, status }) => [name, status]))).toEqual({
      "a name (far too long)": "pass",
      "one/same": "pass",
      "two/same": "pass",
      sh: "pass",
      patient: "pass",
      broken: "build-error",
      child: "fail",
      starter: "fail",
      both: "fail",
      endless: "timeout",
      stuck: "timeout",
      fault: "fail",
      flood: "fail",
    });
    expect(run.status).toBe(1);
    expect(run.stdout).toContain("13 runs: 5 pass, 5 fail, 2 timeout, 1 build-error\n");
    expect(read("report.xml").toString()).toContain('tests="13" failures="7" errors="1"');
  });

  test("a failure shows the guest's output as text, its cause, and a replay command", () => {
    expect(run.stdout).toMatch(
      /\| \\x1b\[2JTEST FAILED\n +it printed TEST FAILED\n +replay: .* test ta.both\.c --cpus 2/,
    );
    expect(result("fault").reason).toContain("fault.c:5");
    expect(result("endless").guestSeconds).toBeCloseTo(3, 2);
    expect(result("stuck").guestSeconds).toBeLessThan(3);
    expect(result("stuck").reason).toContain("stuck.c:5");
    expect(run.stderr).toMatch(/^ta.broken\.c:1:21: error:/m);
  });

  test("a verdict counts even in the part of a long output that is not kept", () => {
    expect(result("flood").output).toMatch(/\[\d+ bytes left out\]/);
    expect(result("flood").output).not.toContain("TEST FAILED");
    expect(result("flood").reason).toBe("it printed TEST FAILED");
  });

  test("the neighbours that a program names are on its disk, and in its replay command", async () => {
    expect(result("starter").output).toBe("42\n");
    const script = `require("node:child_process").spawnSync(process.argv[1], { shell: true, stdio: "inherit" })`;
    await execute(process.execPath, ["-e", script, `${result("starter").replay} --json again.json`], folder);
    expect(report("again.json")).toEqual([result("starter")]);
  });

  test("build errors alone are bad input", async () => {
    expect((await grade("ta/broken.c")).status).toBe(2);
  });
});

describe("a racy program", () => {
  const OPTIONS = ["racy.c", "--cpus", "1,2", "--seed", "5", "--seeds", "3"];
  let whole: Awaited<ReturnType<typeof grade>>;

  beforeAll(async () => {
    const adder = "volatile int n; void add(void *a) { for (int i = 0; i < 400000; i++) n++; exit(); }";
    const main = 'thread_create(add, 0); thread_create(add, 0); thread_join(); thread_join(); printf(1, "%d\\n", n);';
    write("racy.c", program(main, adder));
    whole = await grade(...OPTIONS);
  });

  test("runs under each number of CPUs and seed, and the seed matters", () => {
    expect(whole.results.map(({ cpus, seed }) => `${cpus}:${seed}`).join()).toBe("1:5,1:6,1:7,2:5,2:6,2:7");
    expect(new Set(whole.results.slice(3).map(({ output }) => output)).size).toBe(3);
  });

  test("gives the same results in shards and on several workers", async () => {
    for (const index of [1, 2]) {
      const { results } = await grade(...OPTIONS, "--shard", `${index}/2`, "--jobs", `${index}`);
      expect(results).toEqual(whole.results.filter((_, position) => position % 2 === index - 1));
    }
  });

  test("is repeated by `run` with the same seed", async () => {
    expect((await xv6ts("run", "racy.c", "-c", "racy", "--seed", "7")).stdout).toBe(whole.results[5].output);
  });
});

describe("a tree", () => {
  const edit = (from: string, to: string) =>
    write("tree/kernel-src/sysproc.c", read("tree/kernel-src/sysproc.c").toString().replace(from, to));
  const statuses = async () => {
    const results = await runTests(nodeHost, {
      files: [path("pair")],
      tree: path("tree"),
      out: path("build"),
      jobs: 1,
    });
    return results.map(({ status }) => status);
  };

  test("whose kernel panics fails only that test, and one that does not build fails all", async () => {
    for (const part of ["kernel-src", "userland"]) cpSync(join(ROOT, part), path(`tree/${part}`), { recursive: true });
    write("pair/a.c", program(`${PASS} uptime();`));
    write("pair/b.c", program(PASS));
    edit("return ticks;", "return *(volatile int *)0x70000000;");
    expect(await statuses()).toEqual(["panic", "pass"]);
    edit("int sys_fork", "sys_fork sys_fork");
    expect(await statuses()).toEqual(["build-error", "build-error"]);
  });
});

test.each([
  [["kept.c", "--with", "missing.c"], "missing.c: error: cannot read it: no such file"],
  [["empty"], "empty: error: there is no program to test here"],
  [["--shard", "0/2"], "I from 1 to N"],
  [["kept.c", "--json", "kept.c"], "--json would overwrite this input"],
  [["--junit", "kept.c", "--suite", "assignment"], "--junit would overwrite this file"],
])("%j is refused", async (args, message) => {
  write("empty/notes.txt", "");
  write("kept.c", program(PASS));
  expect(await xv6ts("test", ...args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test("a failure still gives exit code 1 when nobody reads the output", async () => {
  write("unread.c", program('printf(1, "TEST FAILED\\n");'));
  const child = spawn(process.execPath, [CLI, "test", "unread.c"], { cwd: folder });
  child.stdout.destroy();
  expect(await once(child, "exit")).toEqual([1, null]);
});
