import { expect, test } from "vitest";
import { copyProgram, expectClean, expectFound, expectReplay, runCheck } from "../support/corpus.js";
import { program, workspace } from "../support/workspace.js";

const space = workspace();
const FEW = ["--seeds", "32", "--jobs", "1"];

test("a race is reported once, with its variable, threads and lines, and replays from an awkward path", async () => {
  const file = "it's here/counter.c";
  copyProgram(space, "counter/buggy.c", file);
  const { status, stdout, report } = await runCheck(space, file, ...FEW, "--junit", "report.xml");
  expect(status).toBe(1);
  expect(report.schedules).toBe(32);
  expect(report.findings).toMatchObject([{ kind: "data-race", locations: [`${file}:10`] }]);
  expect(stdout).toMatch(/Data race on counter\n {2}\w+ by thread \d+ \(worker\), holding no lock:\n {4}worker \(/);
  expect(space.read("report.xml").toString()).toContain('<failure type="data-race"');
  await expectReplay(space, report.findings[0]);

  copyProgram(space, "counter/fixed.c", file);
  const stale = await space.xv6ts("check", file, "--replay", report.findings[0].replay.split(" ").at(-1));
  expect(stale).toMatchObject({ status: 2, stderr: expect.stringContaining("the program has changed") });
});

test("a lock-order inversion is found with more threads than CPUs", async () => {
  await expectFound(space, "lock-order", ...FEW, "--cpus", "1");
});

test("a ticket lock that is released by a plain store raises nothing", async () => {
  await expectClean(space, "ticket-lock", ...FEW);
});

test("a rare failure is reduced to one preemption, whatever the number of workers", async () => {
  copyProgram(space, "check-then-act/buggy.c", "act.c");
  const { report } = await runCheck(space, "act.c", ...FEW);
  const preemptions = report.findings[0].schedule.filter(({ ending }) => ending.startsWith("preempted"));
  expect(preemptions.map(({ location }) => location)).toEqual(["act.c:12"]);
  expect((await runCheck(space, "act.c", "--seeds", "32", "--jobs", "2")).report).toEqual(report);
});

test("a program that never ends is stopped at the time limit", async () => {
  space.write("endless.c", program("for (int i = 0;; i++) sleep(1 + i % 2);"));
  const { status, report } = await runCheck(space, "endless.c", "--seeds", "1", "--timeout", "1");
  expect(status).toBe(1);
  expect(report.findings).toMatchObject([{ kind: "timeout", locations: ["endless.c:5"] }]);
});

test.each([
  [["notes.txt"], "check takes a program"],
  [["prog.c", "--replay", "v1.abc"], "not a whole replay code"],
  [["prog.c", "--tui"], "it opens a replay"],
  [["prog.c", "--ignore", "races"], "Give one of data-race"],
])("check %j is refused", async (args, message) => {
  expect(await space.xv6ts("check", ...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test("a race in an included .c file is reported at its own line, and then at the caller's", async () => {
  space.write("tally.c", "int tally;\nvoid add(void) {\n  tally++;\n}\n");
  const before = '#include "tally.c"\nvoid worker(void *arg) { add(); exit(); }';
  space.write("parts.c", program("thread_create(worker, 0);\nadd();\nthread_join();", before));
  const { report } = await runCheck(space, "parts.c", "--seeds", "2", "--jobs", "1");
  expect(report.findings).toHaveLength(1);
  expect(report.findings[0].locations[0]).toBe("tally.c:3");
  expect(report.findings[0].locations.toSorted()).toEqual(["parts.c:4", "parts.c:7", "tally.c:3"]);
});

test("a panic is headed by the kernel line that passed the bad argument", async () => {
  await space.xv6ts("init", "tree");
  const source = space.read("tree/kernel-src/sysproc.c").toString().replace("int sys_uptime(", "int unused(");
  const buggy = `${source}int sys_uptime(const uint *arg) { kfree((void *)0x400000); return 0; }`;
  space.write("tree/kernel-src/sysproc.c", buggy);
  space.write("frees.c", program("uptime();"));
  const { stdout, report } = await runCheck(space, "frees.c", "--tree", "tree", "--seeds", "1", "--jobs", "1");
  const place = `kernel-src/sysproc.c:${buggy.split("\n").length}`;
  expect(report.findings).toMatchObject([{ kind: "panic", locations: [place, "frees.c:5"] }]);
  expect(stdout).toMatch(new RegExp(`^${place}: Kernel panic on CPU \\d: kfree\n.* it was given 0x400000`));
});
