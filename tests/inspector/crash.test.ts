import { beforeAll, describe, expect, test } from "vitest";
import { explainFault, explainOutcome, proveHang, watchFaults } from "../../inspector/index.js";
import { type BuggySystem, buggySystem, lineOf } from "../support/buggy-system.js";

let system: BuggySystem;
beforeAll(async () => {
  system = await buggySystem();
});

const inProgram = (comment: string) => `userland/demos/bad.c:${lineOf(comment)}`;
const inKernel = (comment: string) => `kernel-src/bugs.c:${lineOf(comment)}`;

function explain(command: string, timeout?: number): string {
  return explainOutcome(system.view, system.run(command, timeout).outcome).join("\n");
}

function faultsOf(command: string): string[] {
  const headlines: string[] = [];
  const stop = watchFaults(system.machine, (fault) => headlines.push(explainFault(system.view, fault).lines[0]));
  expect(system.run(command).outcome.kind).toBe("done");
  stop();
  return headlines;
}

describe("a program's fault", () => {
  test.each([
    ["r", "returns", "thread 4 (bad) returned without calling exit()"],
    ["w", "far", "thread 3 (bad) wrote to 0x500000, beyond the end of its memory"],
    ["K", "kernel memory", "thread 3 (bad) read 0x80100000, which is in the kernel's half"],
    ["z", "divide", "thread 3 (bad) divided by zero"],
    ["s", "recurse", "thread 3 (bad) overflowed its stack"],
    ["c", "privileged", "thread 3 (bad) executed 'cli', which user code may not"],
    ["j", "jump", "thread 3 (bad) jumped to 0x777777"],
  ])("bad %s is told once, with its line and cause", (argument, comment, cause) => {
    expect(faultsOf(`bad ${argument}`)).toEqual([expect.stringContaining(`${inProgram(comment)}: ${cause}`)]);
  });

  test("is not reported if the kernel mends it, as it does for a thread that writes during a fork", () => {
    let pageFaults = 0;
    const stop = system.machine.observe({ exception: () => pageFaults++ });
    expect(faultsOf("bad f")).toEqual([]);
    stop();
    expect(pageFaults).toBeGreaterThan(0);
  });
});

describe("a kernel crash", () => {
  test("panic: acquire names both places, the thread, its call and the locks", () => {
    const text = explain("bad k 1");
    expect(text).toMatch(/^kernel panic on CPU \d: acquire\n {2}left was acquired twice/);
    expect(text).toContain(`first in sys_sleep (${inKernel("first")})\n    again in again (${inKernel("again")})`);
    expect(text).toContain("was running thread 3 (bad)");
    expect(text).toContain(`main (${inProgram("into the kernel")})`);
    expect(text).toMatch(/locks held:\n {4}left, by CPU \d, acquired in sys_sleep/);
    expect(text).not.toContain("overflow");
  });

  test("panic: release names the lock", () => {
    expect(explain("bad k 10")).toContain(`sys_sleep (${inKernel("release")}) released right, which it does not hold`);
  });

  test("a wild pointer is traced through the trap", () => {
    const text = explain("bad k 2");
    expect(text).toContain(`sys_sleep (${inKernel("wild")}) wrote to 0xf0000010, which is not mapped`);
    expect(text).toMatch(/<- page fault here\n +syscall /);
  });

  test("a triple fault gives its chain", () => {
    const text = explain("bad k 7");
    expect(text).toContain(`1. invalid opcode: lose_the_idt (${inKernel("no idt")})`);
    expect(text).toContain(
      "2. general protection fault: the interrupt descriptor table has no usable entry for vector 6",
    );
    expect(text).toContain("double fault");
  });

  test("endless recursion is named a stack overflow", () => {
    expect(explain("bad k 8")).toContain("  kernel stack overflow");
  });

  test("an overflow is named after the deep call has returned", () => {
    expect(explain("bad k 9")).toContain(
      `has run past the 4096 bytes of its stack, in descend (${inKernel("descend")})`,
    );
  });
});

describe("a hang", () => {
  test("spin locks taken in two orders", () => {
    const text = explain("bad k 3 4");
    expect(text).toMatch(/^kernel deadlock: .*\n {2}CPU 0 waits for CPU 1, which waits for CPU 0/);
    expect(text).toMatch(/thread 3 \(bad\) on CPU \d: spinning on right, held by CPU/);
    expect(text).toContain(`cross (${inKernel("cross second")})`);
    expect(text).toContain(`acquired in cross (${inKernel("cross first")})`);
    expect(proveHang(system.view)?.kind).toBe("spin-lock");
  });

  test("sleep locks taken in two orders", () => {
    const text = explain("bad k 5 6", 0.2);
    expect(text).toContain("more time would not help. Kernel deadlock");
    expect(text).toContain("thread 3 waits for thread 4, which waits for thread 3");
    expect(text).toContain("thread 3 (bad): waiting for pepper, held by 4");
    expect(text).toContain(`season (${inKernel("season")})`);
  });

  test("dining philosophers", () => {
    const text = explain("bad d", 0.2);
    expect(text).toContain("thread 4 waits for thread 5, which waits for thread 6, which waits for thread 4");
    expect(text).toContain("thread 6 (bad): spinning on forks[0], held by 4");
    expect(text).toContain(`diner (${inProgram("diner")})`);
  });

  test.each([
    ["an empty loop", "e", "deadlock"],
    ["threads that spin on each other's locks", "d", "deadlock"],
    ["threads that poll a flag under a lock", "p", "deadlock"],
    ["a thread that polls and sleeps", "n", "deadlock"],
    ["an empty loop in a system call", "k 11", "kernel-loop"],
    ["pollers whose flag a sleeper will set", "R", undefined],
    ["threads that spin but take turns", "P", undefined],
    ["spinners beside a thread that works", "a", undefined],
  ])("what can be proved of %s", (_, argument, verdict) => {
    system.run(`bad ${argument}`, 0.06);
    expect(proveHang(system.view)?.kind).toBe(verdict);
  });

  test("a pipeline that waits for input says so", () => {
    expect(explain("cat | wc")).toMatch(
      /^thread \d \(cat\) is waiting for input from the console\n.*cat\): console read/,
    );
  });

  test("a reader of the console is no deadlock", () => {
    system.run("cat", 0.05);
    expect(proveHang(system.view)).toEqual({ proved: true, kind: "input", threads: [{ pid: 3, name: "cat" }] });
  });
});
