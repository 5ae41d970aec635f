// How fast `xv6ts check` goes through the schedules of a small two-thread program.

import { join } from "node:path";
import { PACKAGE_ROOT } from "../../api/node/index.js";
import type { Benchmark } from "./benchmark.js";
import { timeXv6ts } from "./host.js";

const PROGRAM = join(PACKAGE_ROOT, "tests", "corpus", "counter", "fixed.c");
const SCHEDULES = 2000;

export const checkBenchmark: Benchmark = {
  name: "check",
  title: "xv6ts check on a locked counter with two threads",
  async round(setting) {
    timeXv6ts(setting, ["build", PROGRAM], /(?:)/);
    const all = new RegExp(`no findings in ${SCHEDULES} schedules`);
    const oneCore = timeXv6ts(setting, ["check", PROGRAM, "--jobs", "1", "--seeds", `${SCHEDULES}`], all);
    const usual = timeXv6ts(setting, ["check", PROGRAM], /no findings in \d+ schedules/);
    return [
      { measure: "Schedules on one worker", unit: "per s", ours: SCHEDULES / oneCore, target: { atLeast: 100 } },
      { measure: "A check with default options", unit: "s", ours: usual, target: { atMost: 5 } },
    ];
  },
};
