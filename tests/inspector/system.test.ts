import { beforeAll, expect, test } from "vitest";
import { Random } from "../../emulator/index.js";
import { makeBootDisk } from "../../formats/disk/boot-disk.js";
import { strip } from "../../formats/elf/index.js";
import { explainOutcome, ownFrame, SystemView } from "../../inspector/index.js";
import { type BuggySystem, buggySystem, lineOf } from "../support/buggy-system.js";

let system: BuggySystem;
beforeAll(async () => {
  system = await buggySystem();
});

const thread = (pid: number) => system.view.thread(pid) ?? expect.unreachable(`no thread ${pid}`);
const names = (frames: readonly { function?: string }[]) => frames.map((frame) => frame.function);

test("at the prompt both CPUs are idle and the shell reads the console", () => {
  const { view, reset } = system;
  reset();
  expect(view.cpus().map(({ mode, pid }) => [mode, pid])).toEqual([
    ["idle", undefined],
    ["idle", undefined],
  ]);
  expect(view.threads().map((one) => [one.pid, one.name, one.parent, view.waitOf(one)?.text])).toEqual([
    [1, "init", undefined, "wait"],
    [2, "sh", 1, "console read"],
  ]);
});

test("each thread's wait is told in words, although struct proc has new members", () => {
  const { view, run } = system;
  run("bad a", 0.1);
  expect(
    view
      .threads()
      .slice(2)
      .map((one) => [one.pid, view.waitOf(one)?.text]),
  ).toEqual([
    [3, "join"],
    [4, "cv_wait on nonempty"],
    [5, "pipe read"],
    [6, "spinning on lock, held by 5"],
    [7, "spinning on queue->mutex, held by 5"],
    [8, "spinning on homemade"],
    [9, undefined],
  ]);
  expect(new Set(view.threads().map(({ space }) => space)).size).toBe(3);
});

test("the run queue gives the order in which threads do get a CPU", () => {
  const { view, run, machine } = system;
  run("bad a", 0.1);
  const queue = view.threads().filter(({ state }) => state === "runnable");
  expect(queue).toHaveLength(2);
  const expected = queue.sort((a, b) => Number(a.queuePosition) - Number(b.queuePosition)).map(({ pid }) => pid);
  const started = new Set<number>();
  for (let i = 0; i < 100_000 && started.size < 2; i++) {
    machine.run({ instructions: 50, skipIdle: true });
    for (const pid of [view.pidOn(0), view.pidOn(1)]) if (expected.includes(pid)) started.add(pid);
  }
  expect([...started]).toEqual(expected);
});

test("a sleeping thread has a kernel and a user backtrace", () => {
  const { view, run } = system;
  run("bad a", 0.1);
  const { kernel, user } = view.backtrace(thread(4));
  expect(names(kernel)).toEqual(expect.arrayContaining(["sched", "cv_wait", "syscall", "trap"]));
  expect(names(user)).toEqual(["__cv_wait", "cv_wait", "waiter"]);
  expect(ownFrame(user)).toMatchObject({ file: "userland/demos/bad.c", line: lineOf("waiter") });
});

test("a thread's user backtrace stays whole at every instruction of a system call", () => {
  const { view, run, machine } = system;
  run("bad n", 0.05);
  const seen = new Set<string>();
  const { address } = thread(3);
  for (let i = 0; i < 1500; i++) {
    machine.step();
    const running = [0, 1].map((cpu) => view.threadOn(cpu)).find((one) => one?.address === address);
    if (running) seen.add(names(view.backtrace(running).user).join(" < "));
  }
  expect([...seen].sort()).toEqual(["main", "sleep < main"]);
});

test("addresses are named as globals, locals and what pointers lead to", () => {
  const { view, run } = system;
  const { output } = run("bad a", 0.1);
  const { space } = thread(3);
  const forks = view.programOf(space)?.debug.symbol("forks")?.address ?? 0;
  expect(view.nameAddress(space, forks + 16)?.name).toBe("forks[2].locked");
  expect(view.nameAddress(space, forks + 16, "lock")?.name).toBe("forks[2]");
  expect(view.nameAddress(space, Number(output))).toEqual({ name: "local[2]", function: "main", pid: 3 });
  expect(view.nameAddress(space, 0x40000000)).toBeUndefined();
});

test("a program is known by its code, not by its name", () => {
  const { machine, sources, run } = system;
  run("bad e", 0.05);
  const renamed = sources.programs.map(({ name, elf }) => ({ name: { bad: "cat", cat: "bad" }[name] ?? name, elf }));
  const { space } = thread(3);
  expect(new SystemView(machine, { ...sources, programs: renamed }).programOf(space)?.name).toBe("cat");
  const others = renamed.filter(({ name }) => name !== "cat");
  expect(new SystemView(machine, { ...sources, programs: others }).programOf(space)).toBeUndefined();
});

test("without debug information the CPUs still tell, and the reason is given", () => {
  const { machine, made, run } = system;
  run("bad e", 0.05);
  const bootDisk = makeBootDisk(made.bootDisk.subarray(0, 512), strip(made.system.kernel, "kernel", "debug"));
  const view = new SystemView(machine, { bootDisk, programs: [] });
  expect(view.limitation).toContain("no DWARF debug information");
  expect(view.threads()).toEqual([]);
  expect(
    view
      .cpus()
      .map(({ mode }) => mode)
      .sort(),
  ).toEqual(["idle", "user"]);
  expect(view.cpus().find(({ mode }) => mode === "idle")?.frame.function).toBe("scheduler");
});

test.each([1, 3, 4, 6])("garbage in the kernel's data and on its disk is survived (seed %i)", (seed) => {
  const { machine, sources, made, run } = system;
  run("bad a", 0.05);
  const random = new Random(seed);
  const table = system.view.kernelDebug?.symbol("ptable") ?? expect.unreachable();
  for (let i = 0; i < 100 * seed; i++) {
    const word = [random.below(2 ** 32), table.address + 4 * random.below(400), random.below(8)][random.below(3)];
    machine.writePhysical(
      table.address - 0x80000000 + 4 * random.below(500),
      new Uint8Array(Uint32Array.of(word).buffer),
    );
  }
  const bootDisk = sources.bootDisk.slice();
  for (let i = 0; seed > 3 && i < 20; i++) bootDisk[512 + random.below(made.system.kernel.length)] = random.below(256);
  const view = new SystemView(machine, { bootDisk, programs: sources.programs });
  expect(view.cpus()).toHaveLength(2);
  for (const one of view.threads()) expect(one.name).toMatch(/^[ -~]*$/);
  expect(explainOutcome(view, { kind: "timeout", seconds: 1 })[0]).toContain("time limit");
  expect(explainOutcome(view, { kind: "panic", cpu: 0, message: "x" })[0]).toContain("panic");
});
