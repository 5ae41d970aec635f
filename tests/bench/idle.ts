// The host's CPU while a guest waits at its prompt.

import { setTimeout as sleep } from "node:timers/promises";
import type { Sample } from "./benchmark.js";
import { cpuSeconds } from "./host.js";

/** In seconds after the prompt. They leave no gap, since V8 optimises and collects at times of its own. */
const WINDOWS = [
  { from: 2, to: 6 },
  { from: 6, to: 12 },
  { from: 12, to: 18 },
];

/** Call when the prompt has been there for `elapsed` seconds. */
export async function measureIdle(pid: number, measure: string, elapsed = 0): Promise<Sample[]> {
  const samples: Sample[] = [];
  let now = elapsed;
  for (const { from, to } of WINDOWS) {
    await sleep((from - now) * 1000);
    const before = cpuSeconds(pid);
    await sleep((to - from) * 1000);
    const ours = (100 * (cpuSeconds(pid) - before)) / (to - from);
    samples.push({ measure: `${measure}, seconds ${from} to ${to}`, unit: "% of a core", ours, target: { atMost: 3 } });
    now = to;
  }
  return samples;
}
