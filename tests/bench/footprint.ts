// What a running machine takes from the host: CPU time while it is idle, and memory.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Benchmark, Images, Sample, Setting } from "./benchmark.js";
import { ourImages, qemu, xv6ts } from "./emulators.js";
import { Guest, type Launch } from "./guest.js";
import { peakMegabytes, systemArguments, timed } from "./host.js";
import { measureIdle } from "./idle.js";
import { OS, programsFor } from "./workloads.js";

/** How much the peak may grow over ten times the work and still count as flat. */
const FLAT = 1.1;

function onEachSystem(
  given: Images | undefined,
  measure: (setting: Setting, images: Images) => Promise<Sample[]>,
): Benchmark["round"] {
  return async (setting) => {
    const samples: Sample[] = [];
    const systems = { "Our images": ourImages(setting, programsFor(setting)), ...(given && { "Given images": given }) };
    for (const [name, images] of Object.entries(systems)) {
      for (const one of await measure(setting, images)) samples.push({ ...one, measure: `${name}, ${one.measure}` });
    }
    return samples;
  };
}

/** Only a run on a terminal keeps the guest's clock going between commands. util-linux's `script` provides one. */
function onTerminal({ name, command, args }: Launch): Launch {
  const words = [command, ...args, "--plain"].map((word) => `'${word.replaceAll("'", "'\\''")}'`);
  return { name, command: "script", args: ["-qfc", `exec ${words.join(" ")}`, "/dev/null"], env: { SHELL: "/bin/sh" } };
}

export function idleBenchmark(given?: Images): Benchmark {
  return {
    name: "idle",
    title: "Host CPU at an idle prompt",
    round: onEachSystem(given, (setting, images) =>
      Guest.with(onTerminal(xv6ts(setting, images, 2)), async (guest) => {
        const pid = Number(readFileSync(`/proc/${guest.pid}/task/${guest.pid}/children`, "utf8"));
        const samples = await measureIdle(pid, "2 CPUs");
        await guest.run({ command: "echo awake", result: "awake" });
        await guest.quit("\x01x");
        return samples;
      }),
    ),
  };
}

/** A thousand forks, and a hundred commands that the shell forks and executes. */
async function forkAndExec(guest: Guest): Promise<number> {
  for (const workload of OS.filter(({ command }) => command === "os forks")) await guest.run(workload);
  for (let line = 0; line < 10; line++) {
    await guest.run({ command: `${"echo x; ".repeat(9)}echo line ${line}`, result: `line ${line}` });
  }
  return peakMegabytes(guest.pid);
}

const TINY_TEST = `#include "types.h"\n#include "user.h"\nint main(void) { printf(1, "TEST PASSED\\n"); exit(); }\n`;

export const gradingBenchmark: Benchmark = {
  name: "grading",
  title: "`xv6ts test` of one tiny program, with `--cpus 1,2 --seeds 10 --jobs 4`",
  async round(setting) {
    const { folder, cli } = setting;
    writeFileSync(join(folder, "tiny.c"), TINY_TEST);
    writeFileSync(
      join(folder, "peak.cjs"),
      `process.on("exit", () => console.log("peak", process.resourceUsage().maxRSS));`,
    );
    ourImages(setting, ["tiny.c"]);
    const options = [...systemArguments(setting), "--cpus", "1,2", "--seeds", "10", "--jobs", "4"];
    const { seconds, stdout, stderr } = timed(
      process.execPath,
      ["-r", "./peak.cjs", cli, "test", "tiny.c", ...options],
      { cwd: folder },
    );
    if (!/^20 runs: 20 pass$/m.test(stdout)) throw new Error(`the 20 runs should pass:\n${stdout}${stderr}`);
    const kilobytes = Math.max(...[...stdout.matchAll(/^peak (\d+)$/gm)].map(([, peak]) => Number(peak)));
    return [
      { measure: "Peak resident memory", unit: "MB", ours: kilobytes / 1024, target: { atMost: 1000 } },
      { measure: "Time", unit: "s", ours: seconds },
    ];
  },
};

export function memoryBenchmark(given?: Images): Benchmark {
  return {
    name: "memory",
    title: "Peak resident memory, 1 CPU",
    round: onEachSystem(given, async (setting, images) => {
      const QEMU = await Guest.with(qemu(setting, images, 1), forkAndExec);
      const peaks = await Guest.with(xv6ts(setting, images, 1), async (guest) => {
        const peaks: number[] = [];
        while (peaks.length < 10) peaks.push(await forkAndExec(guest));
        return peaks;
      });
      const [first, unit] = [peaks[0], "MB"];
      return [
        { measure: "1,000 forks and 100 execs", unit, ours: first, against: { QEMU }, target: { ratio: 1.5 } },
        {
          measure: "ten times as many",
          unit,
          ours: peaks[9],
          against: { "xv6ts, once": first },
          target: { ratio: FLAT },
        },
      ];
    }),
  };
}
