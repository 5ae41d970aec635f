import { execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, expect, test } from "vitest";
import { writeStudentTree } from "../support/student-tree.js";
import { Tmux, type TmuxOptions } from "../support/tmux.js";
import { CLI, program, ROOT, workspace } from "../support/workspace.js";

const { folder, path, read, write, xv6ts } = workspace();

const PROGRAMS = {
  // Its pids are 3 for main, then 4 to 8 in this order, and then the workers.
  "known.c": program(
    `pipe(ends);
     lock_acquire(&lock);
     thread_create(waiter, 0);
     thread_create(reader, 0);
     thread_create(spinner, 0);
     thread_create(sleeper, 0);
     if (fork() == 0) exit();
     for (int i = atoi(argv[1]); i > 0; i--) thread_create(worker, 0);
     thread_join();`,
    `lock_t lock, guard; cond_t nonempty; int ends[2]; volatile int count;
     void waiter(void *arg) { lock_acquire(&guard); cv_wait(&nonempty, &guard); }
     void reader(void *arg) { read(ends[0], &arg, 1); }
     void spinner(void *arg) { lock_acquire(&lock); }
     void sleeper(void *arg) { sleep(1000000); }
     void worker(void *arg) { for (;;) count++; }`,
  ),
  "vandal.c": program('printf(1, "\\033[2J\\033]2;owned\\007\\033[?1049l\\033[?1000h\\033[99;99H\\033[Hcorner\\n");'),
  "idleSleep.c": program("sleep(100);"),
  "crash.c": program("*(volatile int *)0x80000000 = 1;"),
  "flood.c": program('for (int i = 0;; i++) printf(1, "line %d\\n", i);'),
};
const FILES = Object.keys(PROGRAMS);
const PROMPT = /^(│ )?\$ *(│.*)?$/m;

let opened: Tmux | undefined;

async function open(args: string[] = [], options: Partial<TmuxOptions> = {}, cli = CLI): Promise<Tmux> {
  opened = new Tmux([process.execPath, cli, "run", ...args], { cwd: folder, ...options });
  await opened.waitFor(PROMPT, /RUNNING/);
  return opened;
}

async function expectRestored(tui: Tmux, status: number): Promise<string> {
  await tui.waitFor(new RegExp(`\\[exit ${status}, modes restored\\]`));
  expect(["alternate_on", "cursor_flag", "wrap_flag"].map((name) => tui.variable(name))).toEqual(["0", "1", "1"]);
  return tui.tmux("capture-pane", "-p", "-J", "-S", "-100");
}

beforeAll(async () => {
  for (const [name, text] of Object.entries(PROGRAMS)) write(name, text);
  expect((await xv6ts("build", ...FILES)).status).toBe(0);
});

afterEach(() => opened?.close());

test("the panes show a known set of threads, at 80x24 and after a resize", async () => {
  const tui = await open(FILES, { env: { CI: "true", DEV: "true" } });
  tui.press("known 2", "Enter");
  await tui.waitFor(
    /^ ┌ {2}3 +known +sleeping .* join$/m,
    /^ │ {2}4 +known +sleeping .* cv_wait on nonempty$/m,
    /^ │ {2}5 +known +sleeping .* pipe read$/m,
    /^ │ {2}6 +known +run.* spinning on lock, held by 3$/m,
    /^ └ 10 +known +run/m,
    /^cpu\d \[\|+\] 100% +(9|10) known +user +worker known\.c:8$/m,
    /run queue: (6|9|10) /,
    /^cpu\d .*9█.*10█/m,
  );
  expect(tui.tmux("capture-pane", "-p", "-e")).toContain("\x1b[48;5;");

  tui.tmux("resize-window", "-x", "180", "-y", "50");
  await tui.waitFor(/ 8 +\S* +known +zombie/, / 1 +\S+ +init +sleeping .* wait /, /╭─ Console ─+╮╭─ CPUs/);
  tui.press("C-a", "p", "C-a", "t");
  await tui.waitFor(/PAUSED/, /Thread \d+ known/);
  while (!/Thread 4 known/.test(tui.screen())) {
    const [before] = /Thread \d+ /.exec(tui.screen()) ?? [""];
    tui.press("C-a", "Up");
    await tui.waitFor(new RegExp(`─ (?!${before})Thread \\d+ `));
  }
  await tui.waitFor(/#\d +waiter known\.c:4/, /#\d +sched sched\.c:\d+/, /eip 801\w{5}/);

  tui.tmux("resize-window", "-x", "20", "-y", "4");
  await tui.waitFor(/^─ Thread 4/);
  tui.tmux("resize-window", "-x", "80", "-y", "24");
  tui.press("C-a", "Escape");
  await tui.waitFor(/^\$ known 2$/m, /─ Timeline/);
  tui.press("C-a", "x");
  await expectRestored(tui, 0);
});

test("typing, pasting and stepping work while 8 CPUs run 58 threads, without colour", async () => {
  const tui = await open([...FILES, "--cpus", "8"], { env: { NO_COLOR: "1" } });
  tui.press("known 50 &", "Enter");
  await tui.waitFor(/of 58 ─/, /^7 \[\|{5}\] +\d+ known/m);
  expect(tui.tmux("capture-pane", "-p", "-e")).not.toMatch(/\[[0-9;]*[34]8;5;/);
  tui.tmux("set-buffer", "echo one\necho two\n");
  tui.tmux("paste-buffer", "-p");
  await tui.waitFor(/^(\$ )?two$/m);

  tui.press("C-a", "n");
  const [first] = /PAUSED +\S+ s +cpu\d: \d+ → \d+/.exec(await tui.waitFor(/PAUSED .* → /)) ?? [""];
  tui.press("s");
  await tui.waitFor(/PAUSED .* cpu\d: push /);
  tui.press("n");
  expect(await tui.waitFor(/PAUSED .* → /)).not.toContain(first);
  tui.press("p", "C-a", "-", "-", "-", "-");
  await tui.waitFor(/RUNNING .* speed 1\/100 /);
});

test("escape sequences and endless output stay in the console pane", async () => {
  const tui = await open(FILES);
  tui.press("vandal", "Enter");
  await tui.waitFor(/^─ CPUs/, /─ Console ─+\ncorner\n/);
  expect(["alternate_on", "mouse_any_flag"].map((name) => tui.variable(name))).toEqual(["1", "0"]);
  expect(tui.variable("pane_title")).not.toContain("owned");
  tui.press("flood", "Enter");
  await tui.waitFor(/^line \d{5}/m, /flood +running/);
  tui.press("C-a", "p", "C-a", "PageUp");
  await tui.waitFor(/lines back/);
  tui.press("C-a", "x");
  await expectRestored(tui, 0);
});

test("--disk, --stats and --trace work, and a signal restores the terminal", async () => {
  const tui = await open([...FILES, "--disk", "home.img", "--stats", "stats.json", "--trace", "trace.json"]);
  tui.press("echo kept > note; echo finished", "Enter");
  await tui.waitFor(/^finished$/m);
  process.kill(tui.pid, "SIGTERM");
  await expectRestored(tui, 0);
  expect(JSON.parse(read("stats.json").toString()).userInstructions).toBeGreaterThan(0);
  expect(JSON.parse(read("trace.json").toString()).traceEvents).toContainEqual(
    expect.objectContaining({ ph: "X", name: "echo 4" }),
  );
  expect((await xv6ts("run", ...FILES, "--disk", "home.img", "-c", "cat note")).stdout).toBe("kept\n");
});

test("a paste waits for a command that is slow to end, and loses nothing", async () => {
  const tui = await open(FILES);
  const lines = Array.from({ length: 30 }, (_, i) => `echo pasted line ${i} > file${i}\n`);
  tui.tmux("set-buffer", `idleSleep\n${lines.join("")}ls > all; grep file all | wc; cat file9 file29\n`);
  tui.tmux("paste-buffer", "-p");
  await tui.waitFor(/30 120 \d+\npasted line 9\npasted line 29\n/);
});

test("--timeout ends the run", async () => {
  opened = new Tmux([process.execPath, CLI, "run", ...FILES, "--timeout", "1"], { cwd: folder });
  expect(await expectRestored(opened, 1)).toContain("the time limit of 1 guest second has passed");
});

test("a program's fault is explained at once, and again afterwards", async () => {
  const tui = await open(FILES);
  tui.press("crash", "Enter");
  await tui.waitFor(/─ Program fault/, /crash\.c:5: /);
  tui.press("echo alive", "Enter");
  await tui.waitFor(/^alive$/m, /─ Threads/);
  tui.press("C-a", "x");
  expect(await expectRestored(tui, 0)).toContain("crash.c:5: ");
});

test("a changed struct proc is read, and a panic is explained before and after the terminal is restored", async () => {
  expect((await xv6ts("init", "tree")).status).toBe(0);
  const edit = (name: string, from: RegExp, to: string) => {
    const text = read(`tree/kernel-src/${name}`).toString();
    expect(text).toMatch(from);
    write(`tree/kernel-src/${name}`, text.replace(from, to));
  };
  edit("proc.h", /^struct proc \{/m, "$& int tickets[7];");
  edit("proc.c", /^int kill\(int pid\) \{/m, '$& panic("no killing");');
  const tui = await open(["--tree", "tree", "--out", "tree-build"]);
  await tui.waitFor(/ 2 +sh +sleeping .* console read/);
  tui.press("kill 1", "Enter");
  await tui.waitFor(/CRASHED/, /kernel panic on CPU \d: no killing/, /kill \(\S*proc\.c:\d+\)/);
  tui.press("q");
  expect(await expectRestored(tui, 1)).toMatch(/kernel panic on CPU \d: no killing[\s\S]*proc\.c:\d+/);
});

test("a stripped kernel shows its CPUs, and says why there are no threads", async () => {
  execFileSync("strip", ["-o", path("stripped"), path("build/kernel")]);
  write("stripped.img", Buffer.concat([read("build/xv6.img").subarray(0, 512), read("stripped"), Buffer.alloc(4096)]));
  write("stripped.img", Buffer.concat([read("stripped.img")], read("stripped.img").length & ~511));
  const tui = await open([...FILES, "--image", "stripped.img"]);
  tui.press("known 2", "Enter");
  await tui.waitFor(/Threads cannot be shown: .*debug information/, /^cpu\d \[\|+\] 100% +user/m, /^cpu\d .*███/m);
});

test("an internal error is reported on a restored terminal", async () => {
  for (const name of ["dist", "kernel-src", "userland", "package.json"]) {
    cpSync(join(ROOT, name), path(`broken/${name}`), { recursive: true });
  }
  const worker = "broken/dist/machine.worker.js";
  const bomb =
    'import("node:worker_threads").then((w) => w.parentPort.on("message", (m) => m.kind === "keys" && m.no.such));';
  expect(existsSync(path(worker))).toBe(true);
  write(worker, `${read(worker)}\n${bomb}`);
  const tui = await open(FILES, {}, path("broken/dist/xv6ts.js"));
  tui.press("a");
  expect(await expectRestored(tui, 70)).toContain("internal error");
});

test("--input is typed ahead", async () => {
  const tui = await open(["--input", "echo one two | wc"]);
  await tui.waitFor(/1 2 8/);
  tui.press("C-a", "x");
  await expectRestored(tui, 0);
});

test("--screen shows text that is on the CGA screen only, and sends arrow keys as scan codes", async () => {
  writeStudentTree(path("student"));
  write("dark", "");
  const tui = await open(["--tree", "student", "--out", "student-build", "dark", "--screen"]);
  tui.press("echo A", "Up", "b", "Enter");
  await tui.waitFor(/─ Screen ─/, /^A\^b$/m);
  tui.press("C-a", "v");
  expect(await tui.waitFor(/─ Console ─/)).not.toContain("A^b");
  tui.press("C-a", "x");
  expect(await expectRestored(tui, 0)).not.toContain("--screen");
});
