// The waits between saving a file and seeing it run. Each figure is for a whole process, from start to exit.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildWithGcc } from "../support/gcc-system.js";
import type { Benchmark, Sample } from "./benchmark.js";
import { ourImages, qemu } from "./emulators.js";
import { Guest } from "./guest.js";
import { timeXv6ts } from "./host.js";

const ECHO = ["-c", "echo hi"];
/** These runs are short, so one round has several. */
const STARTS = 5;

export const buildBenchmark: Benchmark = {
  name: "build",
  title: "A cold build of the kernel and userland",
  async round(setting) {
    const ours = timeXv6ts(setting, ["build"], /^Compiled \d+ files/);
    timeXv6ts(setting, ["run", ...ECHO], /^hi\n$/);
    // Our build always writes debug information.
    const { seconds, bootDisk, fileSystem } = buildWithGcc(setting.folder, "-g");
    timeXv6ts(setting, ["run", "--image", bootDisk, "--disk", fileSystem, ...ECHO], /^hi\n$/);
    const against = { "gcc -O2 -g, two jobs": seconds };
    return [{ measure: "`xv6ts build`", unit: "s", ours, against, target: { ratio: 0.5 } }];
  },
};

/** A small threaded program, as a student would have it, that prints `version`. */
function program(version: number): string {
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

export const startBenchmark: Benchmark = {
  name: "start",
  title: "From the command line to a result, 2 CPUs",
  async round(setting) {
    const samples: Sample[] = [];
    for (let version = 1; version <= STARTS; version++) {
      const images = ourImages(setting);
      const QEMU = await Guest.with(qemu(setting, images, 2), async (guest) => guest.bootSeconds);
      const fresh = timeXv6ts(setting, ["run", ...ECHO], /^hi\n$/);
      writeFileSync(join(setting.folder, "prog.c"), program(version));
      const edited = timeXv6ts(setting, ["run", "prog.c", "-c", "prog"], new RegExp(`^version ${version}\n$`));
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
