// The instructions that our -O2 code executes, against gcc's. Each compiler builds the kernel and the library too.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildWithGcc } from "../support/gcc-system.js";
import type { Benchmark, Images, Setting } from "./benchmark.js";
import { ourImages, xv6ts } from "./emulators.js";
import { timeXv6ts } from "./host.js";
import { CPU, MIXED, OS, programsFor, type Workload } from "./workloads.js";

const WORKLOADS = [...CPU, ...OS, ...MIXED];

/** Millions of instructions for each workload, without those of booting and of starting a program. */
function count(setting: Setting, images: Images): number[] {
  const stats = join(setting.folder, "stats.json");
  const instructions = ({ command, result }: Workload): number => {
    const run = xv6ts(setting, images, 1).args.slice(1);
    timeXv6ts(setting, [...run, "--stats", stats, "-c", command], new RegExp(`^${result}\n$`));
    return JSON.parse(readFileSync(stats, "utf8")).instructions;
  };
  const overhead = instructions({ command: "echo hi", result: "hi" });
  return WORKLOADS.map((workload) => (instructions(workload) - overhead) / 1e6);
}

export const codeBenchmark: Benchmark = {
  name: "code",
  title: "Instructions executed",
  mean: { ratio: 1.3 },
  async round(setting) {
    const ours = count(setting, ourImages(setting, programsFor(setting)));
    const gcc = count(setting, buildWithGcc(setting.folder, "", programsFor(setting)));
    return WORKLOADS.map(({ command }, at) => ({
      measure: `\`${command}\``,
      unit: "million",
      ours: ours[at],
      against: { "gcc -O2": gcc[at] },
    }));
  },
};
