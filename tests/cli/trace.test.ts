import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { TraceFile } from "../../cli/machine/trace.js";
import { program, workspace } from "../support/workspace.js";

const { write, read, path, xv6ts } = workspace();

interface Event {
  ph: string;
  tid: number;
  ts: number;
  dur: number;
  args: { pid: number; name: string };
}

const runsIn = (text: Buffer): Event[] => JSON.parse(text.toString()).traceEvents.filter(({ ph }: Event) => ph === "X");

// Two threads wake each other 50 times, far more briefly than a slice.
write(
  "rally.c",
  program(
    "thread_create(play, 0); thread_create(play, (void *)1); thread_join(); thread_join();",
    `lock_t lock; cond_t changed; int turn;
     void play(void *me) {
       for (int i = 0; i < 50; i++) {
         lock_acquire(&lock);
         while (turn != (int)me) cv_wait(&changed, &lock);
         turn = !turn;
         cv_signal(&changed);
         lock_release(&lock);
       }
       exit();
     }`,
  ),
);

test("--trace has every turn of every thread, and does not change the run", async () => {
  const args = ["run", "rally.c", "--cpus", "1", "-c", "rally", "-c", "echo hi"];
  const plain = await xv6ts(...args, "--stats", "plain.json");
  const traced = await xv6ts(...args, "--stats", "traced.json", "--trace", "trace.json");
  expect([traced.status, traced.stdout, plain.stdout]).toEqual([0, "hi\n", "hi\n"]);
  const counts = (name: string) => ({ ...JSON.parse(read(name).toString()), commands: [] });
  expect(counts("traced.json")).toEqual(counts("plain.json"));

  const runs = runsIn(read("trace.json"));
  const names = new Map(runs.map(({ args }) => [args.pid, args.name]));
  expect([...names.values()]).toEqual(["init", "sh", "rally", "rally", "rally", "echo"]);
  const players = runs.map(({ args }) => args.pid).filter((pid) => pid === 4 || pid === 5);
  expect(players.filter((pid, i) => pid !== players[i - 1]).length).toBeGreaterThanOrEqual(100);
  for (const [i, run] of runs.slice(1).entries()) expect(run.ts + 1e-6).toBeGreaterThan(runs[i].ts + runs[i].dur);
});

test("both engines give the same trace", async () => {
  for (const engine of ["jit", "interp"]) {
    await xv6ts("run", "rally.c", "-c", "rally", "--engine", engine, "--trace", `${engine}.json`);
  }
  expect(new Set(runsIn(read("jit.json")).map(({ tid }) => tid))).toEqual(new Set([0, 1]));
  expect(read("interp.json").toString()).toBe(read("jit.json").toString());
});

test("--trace does not overwrite an input", async () => {
  const before = read("rally.c");
  const { status, stderr } = await xv6ts("run", "rally.c", "-c", "rally", "--trace", "rally.c");
  expect([status, read("rally.c")]).toEqual([2, before]);
  expect(stderr).toContain("--trace");
});

test("a trace goes to the disk as it grows, and is whole JSON before it is closed", () => {
  const file = new TraceFile(path("long.json"), 1);
  for (let i = 0; i < 5000; i++) file.add({ cpu: 0, pid: 3, name: "é", start: 100 * i, end: 100 * i + 50 });
  expect(runsIn(readFileSync(path("long.json"))).length).toBeGreaterThan(4000);
  file.close();
  expect(runsIn(read("long.json"))).toHaveLength(5000);
});
