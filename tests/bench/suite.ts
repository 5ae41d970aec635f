// The thread suite, graded by `xv6ts test` and typed at a shell in QEMU.

import { readdirSync } from "node:fs";
import { basename, resolve } from "node:path";
import { nodeHost } from "../../api/node/index.js";
import { suiteFolders } from "../../api/test/options.js";
import type { Benchmark } from "./benchmark.js";
import { ourImages, qemu } from "./emulators.js";
import { Guest, type Launch } from "./guest.js";
import { timeXv6ts } from "./host.js";

/** From QEMU's start to the last verdict, on one boot. */
async function timeInQemu(launch: Launch, names: readonly string[]): Promise<number> {
  const start = performance.now();
  return Guest.with(launch, async (guest) => {
    for (const command of names) await guest.run({ command, result: "TEST PASSED" });
    return (performance.now() - start) / 1000;
  });
}

export const suiteBenchmark: Benchmark = {
  name: "suite",
  title: "The thread suite, 2 CPUs, already compiled",
  async round(setting) {
    const sources = suiteFolders(nodeHost, "threads").flatMap((folder) =>
      readdirSync(folder).flatMap((name) => (name.endsWith(".c") ? [resolve(folder, name)] : [])),
    );
    const names = sources.map((path) => basename(path, ".c"));
    const test = (): number =>
      timeXv6ts(setting, ["test"], new RegExp(`^${names.length} runs: ${names.length} pass$`, "m"));
    // The first run compiles.
    test();
    const ours = test();
    const images = ourImages(setting, sources);
    const oneBoot: Record<string, number> = {};
    const freshBoots: Record<string, number> = {};
    for (const launch of [qemu(setting, images, 2), qemu(setting, images, 2, true)]) {
      oneBoot[launch.name] = await timeInQemu(launch, names);
      freshBoots[launch.name] = 0;
      for (const name of names) freshBoots[launch.name] += await timeInQemu(launch, [name]);
    }
    const row = { unit: "s", ours, target: { ratio: 0.2 } } as const;
    return [
      { ...row, measure: `${names.length} programs, QEMU booted once`, against: oneBoot },
      { ...row, measure: `${names.length} programs, QEMU booted for each`, against: freshBoots },
    ];
  },
};
