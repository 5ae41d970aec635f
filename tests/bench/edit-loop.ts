// The waits between saving a file and seeing it run. Each figure is for a whole process, from start to exit.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildWithGcc } from "../support/gcc-system.js";
import type { Benchmark, Sample, Setting } from "./benchmark.js";
import { ourImages, qemu } from "./emulators.js";
import { Guest } from "./guest.js";
import { systemArguments, timeXv6ts } from "./host.js";

const ECHO = ["-c", "echo hi"];
/** These runs are short, so one round has several. */
const STARTS = 5;

function timeRun(setting: Setting, args: readonly string[], expected: RegExp): number {
  return timeXv6ts(setting, ["run", "--cpus", "2", ...systemArguments(setting), ...args], expected);
}

export const buildBenchmark: Benchmark = {
  name: "build",
  title: "A cold build of the kernel and userland",
  async round(setting) {
    const ours = timeXv6ts(setting, ["build", ...systemArguments(setting)], /^Compiled \d+ files/);
    timeRun(setting, ECHO, /^hi\n$/);
    const row = { measure: "`xv6ts build`", unit: "s", ours };
    if (setting.tree !== undefined) return [row];
    // Our build always writes debug information.
    const { seconds, bootDisk, fileSystem } = buildWithGcc(setting.folder, "-g");
    timeXv6ts(setting, ["run", "--image", bootDisk, "--disk", fileSystem, ...ECHO], /^hi\n$/);
    const against = { "gcc -O2 -g, two jobs": seconds };
    return [{ ...row, against, target: { ratio: 0.5 } }];
  },
};

/** A small threaded program, as a student would have it, that prints `version`. */
function threadedProgram(version: number): string {
  return `#include "types.h"
#include "user.h"

static lock_t lock;
static int total;

static void add(void *amount) {
  lock_acquire(&lock);
  total += (int)amount;
  lock_release(&lock);
  exit();
}

int main(void) {
  for (int i = 0; i < ${version}; i++) thread_create(add, (void *)1);
  while (thread_join() > 0) {}
  printf(1, "version %d\\n", total);
  exit();
}
`;
}

function plainProgram(version: number): string {
  return `#include "types.h"\n#include "user.h"\nint main(void) { printf(1, "version %d\\n", ${version}); exit(); }\n`;
}

export const startBenchmark: Benchmark = {
  name: "start",
  title: "From the command line to a result, 2 CPUs",
  async round(setting) {
    const samples: Sample[] = [];
    for (let version = 1; version <= STARTS; version++) {
      const images = ourImages(setting);
      const QEMU = await Guest.with(qemu(setting, images, 2), async (guest) => guest.bootSeconds);
      const fresh = timeRun(setting, ECHO, /^hi\n$/);
      writeFileSync(
        join(setting.folder, "prog.c"),
        (setting.tree === undefined ? threadedProgram : plainProgram)(version),
      );
      const edited = timeRun(setting, ["prog.c", "-c", "prog"], new RegExp(`^version ${version}\n$`));
      const against = { "QEMU to its prompt": QEMU };
      samples.push(
        { measure: "`xv6ts run -c 'echo hi'`, nothing stale", unit: "s", ours: fresh, against, target: { ratio: 1 } },
        {
          measure: "`xv6ts run prog.c -c prog`, after an edit",
          unit: "s",
          ours: edited,
          against: { ...against, "xv6ts, nothing stale": fresh },
          target: { ratio: 2 },
        },
      );
    }
    return samples;
  },
};
