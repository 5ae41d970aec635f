import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { EXPERIMENT, placeOf, writeStudentTree } from "../support/student-tree.js";
import { program, ROOT, workspace } from "../support/workspace.js";

const { boot, build } = await import(pathToFileURL(join(ROOT, "dist", "library.js")).href);
const { xv6ts, piping, write, path } = workspace();

const PROGRAMS = {
  "ask.c": program('char name[32]; printf(1, "hello %s", gets(name, sizeof name));'),
  "idleSleep.c": program("sleep(atoi(argv[1]));"),
  "doze.c": program("for (int i = 0; i < 70; i++) sleep(100);"),
  // Three silent processes, of which one sleeps, for 2.5 guest seconds.
  "crunch.c": program(`int end = uptime() + 250;
    if (fork() == 0) { sleep(250); exit(); }
    if (fork() == 0) end -= 200;
    while (uptime() < end) for (volatile int i = 0; i < 100000; i++);
    while (wait() > 0);`),
  // The first taker has exited when the second waits. The third releases the lock much later.
  "relay.c": program(`if (fork() == 0) { kill(${EXPERIMENT.semaphoreDown}); exit(); }
    wait();
    if (fork() == 0) { sleep(500); kill(${EXPERIMENT.semaphoreUp}); exit(); }
    kill(${EXPERIMENT.semaphoreDown});
    wait();`),
  // The child is not reaped, so the lock's record of its holder stays true.
  "hog.c": program(`if (fork() > 0) sleep(5); kill(${EXPERIMENT.semaphoreDown});`),
  "starve.c": program(`kill(${EXPERIMENT.skipNewThreads}); fork(); wait();`),
};
const FILES = Object.keys(PROGRAMS);
const experiment = (name) => `kill ${EXPERIMENT[name]}`;
const commands = (...lines) => lines.flatMap((line) => ["-c", line]);
const run = (...args) => xv6ts("run", "--tree", "tree", ...FILES, ...args);
let images: object;

beforeAll(async () => {
  writeStudentTree(path("tree"));
  for (const [name, text] of Object.entries({ ...PROGRAMS, passwd: "", dark: "" })) write(name, text);
  images = await build({ tree: path("tree"), files: FILES.map(path), out: path("build") });
});

describe("a right kernel whose scheduler counts and draws lots while idle", () => {
  test.each([
    ["lottery", 2, "echo"],
    ["stride", 1, experiment("stride")],
    ["feedback", 4, experiment("feedback")],
  ])("%s, %i CPUs: sleeps and silent work end, and cat waits for input", async (_, cpus, setUp) => {
    const guest = await boot(images, { cpus });
    for (const command of [setUp, "idleSleep 3000", "crunch"])
      expect([command, guest.run(command).status]).toEqual([command, "done"]);
    expect(guest.run("cat")).toMatchObject({
      waitingForInput: true,
      reason: expect.stringMatching(/^thread \d+ \(cat\) is waiting for input from the console$/),
    });
  });

  test("a minute's silence gets a note, and the run goes on", async () => {
    const { status, stdout, stderr } = await run("-c", "doze", "-c", "echo on");
    expect([status, stdout]).toEqual([0, "on\n"]);
    expect(stderr).toMatch(/^xv6ts: note: nothing has been printed for 6\d guest seconds. The run goes on/);
  });

  test("a sleep lock may serve as a semaphore", async () => {
    const { status, guestSeconds } = (await boot(images)).run("relay");
    expect([status, Math.round(guestSeconds)]).toEqual(["done", 5]);
  });
});

describe("a run that cannot go on", () => {
  const taken = `which thread 4 \\(hog\\) took in sys_kill \\(\\S*${placeOf("semaphoreDown")}\\). That thread has exited`;
  const search = (command, name) => xv6ts(command, "--tree", "tree", `${name}.c`, "--jobs", "1", "--seeds", "1");

  test.each([
    ["starve", /thread 4 \(starve\) is runnable, but never chosen by the scheduler/i],
    ["ask", /thread 3 \(ask\) is waiting for input from the console/i],
    ["hog", /kernel deadlock: thread 3 \(hog\) waits for semaphore, .*thread 4.* has exited/i],
  ])("%s: run, test, check and the library give one cause", async (name, cause) => {
    const ends = [await run("-c", name), await search("test", name), await search("check", name)];
    for (const { status, stdout, stderr } of ends)
      expect([status, stdout + stderr]).toEqual([1, expect.stringMatching(cause)]);
    expect((await boot(images)).run(name)).toMatchObject({ status: "deadlock", reason: expect.stringMatching(cause) });
    // These two repeat the run to find the line that took a lock.
    if (name === "hog")
      for (const { stdout, stderr } of ends.slice(0, 2)) expect(stdout + stderr).toMatch(new RegExp(taken));
  });

  test("the library names the line that took a lock, also after a restore", async () => {
    const guest = await boot(images);
    const start = guest.snapshot();
    guest.run("echo undone");
    guest.restore(start, { seed: 3 });
    expect(guest.run("hog").reason).toMatch(new RegExp(taken));
  });

  test("a sleep that nothing explains is only called a probable deadlock", async () => {
    const { status, reason } = (await boot(images)).run(experiment("sleepUnknown"));
    expect([status, reason]).toEqual([
      "deadlock",
      expect.stringMatching(/^probable deadlock: every thread has been asleep/),
    ]);
  });
});

describe("input", () => {
  test("--input answers a program, and a line that nobody reads gets a note", async () => {
    expect(await run("-c", "ask", "--input", "bob", "-c", "echo on", "--input", "spare")).toEqual({
      status: 0,
      stdout: "hello bob\non\n",
      stderr: 'xv6ts: note: no program read this input during "echo on": "spare"\n',
    });
  });

  test("a piped line goes to the program that waits, and the last reader is named", async () => {
    const { status, stdout, stderr } = await piping("ask\nbob\ncat\n", "run", "--tree", "tree", ...FILES);
    expect([status, stdout]).toEqual([1, "hello bob\n"]);
    expect(stderr).toMatch(
      /^xv6ts: thread 4 \(cat\) is waiting for input from the console.*Give each line with --input/s,
    );
  });

  test("a login is named, and --input answers it", async () => {
    const { status, stderr } = await run("passwd", "-c", "ls");
    expect([status, stderr]).toEqual([
      1,
      expect.stringContaining('thread 1 (init) is reading the console, and asks "login:"'),
    ]);
    expect(await run("passwd", "--input", "root", "-c", "echo in")).toEqual({ status: 0, stdout: "in\n", stderr: "" });
  });
});

describe("hardware", () => {
  const lacks = (what, name) =>
    `note: the kernel used ${what}, which xv6ts does not emulate, at sys_kill \\(\\S*${placeOf(name)}\\)`;

  test("wrmsr works, graphics and a mouse get notes, and so do the commands after a power-off", async () => {
    const steps = ["sysenter", "graphics", "mouse", "powerOff"].map(experiment);
    const { status, stdout, stderr } = await run(...commands(...steps, "ls", "echo late"));
    expect([status, stdout]).toEqual([0, "entry 1234\n"]);
    expect(stderr.match(/^xv6ts: .*/gm)).toEqual([
      expect.stringMatching(lacks("VGA graphics", "graphics")),
      expect.stringMatching(lacks("a PS/2 mouse", "mouse")),
      'xv6ts: note: the guest switched the machine off, so these commands were not run: "ls", "echo late"',
    ]);
  });

  test("the library gives the same notes", async () => {
    const guest = await boot(images);
    expect(guest.run("echo").notes).toBeUndefined();
    expect(guest.run(experiment("mouse")).notes).toEqual([expect.stringMatching(lacks("a PS/2 mouse", "mouse"))]);
  });

  test("text that only the screen has gets a note, and --screen shows it and sends arrow keys", async () => {
    const blind = await run("dark", "-c", "ls");
    expect([blind.stdout, blind.stderr]).toEqual(["", expect.stringContaining("Run with --screen to see it.")]);
    const { status, stdout, stderr } = await run("dark", "--screen", "-c", "ask", "--input", "Up\x1b[A!");
    expect([status, stdout, stderr]).toEqual([0, expect.stringContaining("$ ask\nUp^!\nhello Up^!\n$\n"), ""]);
  });
});
