// What the TUI costs: a busy guest's time under it against the plain console, and the host's CPU while the guest idles.

import { copyFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Tmux } from "../support/tmux.js";
import type { Benchmark, Images, Sample, Setting } from "./benchmark.js";
import { ourImages } from "./emulators.js";
import { cpuSeconds, LONGEST_RUN_MS, systemArguments } from "./host.js";
import { measureIdle } from "./idle.js";
import { CPU, OS, programsFor, THREADS, type Workload } from "./workloads.js";

/** Large, since the cost of a frame grows with its cells. */
const SIZE = { width: 200, height: 50 };
const SETTLE_SECONDS = 2;
const POLL_MS = 5;
/** A loss of 10% of the speed. */
const MOST_TIME = 1.11;

const FORKS = OS.filter(({ command }) => command === "os forks");
const TREE_GROUPS: Record<string, readonly Workload[]> = { Computing: CPU.slice(0, 2), Forks: FORKS };
const BUNDLED_GROUPS: typeof TREE_GROUPS = {
  Computing: CPU.slice(0, 2),
  // Apart, since the guest idles for part of it, and both consoles wait that out.
  "A contended lock": THREADS.slice(0, 1),
  "Switches and forks": [...THREADS.slice(1), ...FORKS],
};

async function onTerminal<Result>(
  setting: Setting,
  { fileSystem }: Images,
  args: readonly string[],
  use: (terminal: Tmux, disk: string) => Promise<Result>,
): Promise<Result> {
  const { cli, folder } = setting;
  const disk = join(folder, "terminal.img");
  copyFileSync(fileSystem, disk);
  const terminal = new Tmux(
    [process.execPath, cli, "run", "--cpus", "2", ...systemArguments(setting), ...args, "--disk", disk],
    { cwd: folder, ...SIZE },
  );
  try {
    await terminal.waitFor(/^(│ )?\$/m);
    await sleep(SETTLE_SECONDS * 1000);
    const result = await use(terminal, disk);
    terminal.press("C-a", "x");
    await terminal.waitFor(/\[exit 0,/);
    return result;
  } finally {
    terminal.close();
  }
}

/** The end is told by a write to the disk, since the screen may show it a frame later. */
async function time(terminal: Tmux, disk: string, workloads: readonly Workload[]) {
  const { pid } = terminal;
  const [written, cpuBefore] = [statSync(disk).mtimeMs, cpuSeconds(pid)];
  terminal.press(`${workloads.map(({ command }) => command).join(";")};echo x >mark`, "Enter");
  const start = performance.now();
  while (statSync(disk).mtimeMs === written && performance.now() - start < LONGEST_RUN_MS) await sleep(POLL_MS);
  const times = { wall: (performance.now() - start) / 1000, cpu: cpuSeconds(pid) - cpuBefore };
  await terminal.waitFor(...workloads.map(({ result }) => new RegExp(`${result}\\b`)));
  return times;
}

async function idle(terminal: Tmux, measure: string): Promise<Sample[]> {
  const samples = await measureIdle(terminal.pid, measure, SETTLE_SECONDS);
  await terminal.waitFor(/RUNNING .* idle/, /sh +sleeping .* console read/);
  return samples;
}

export function tuiBenchmark(given?: Images): Benchmark {
  return {
    name: "tui",
    title: `The TUI, in tmux at ${SIZE.width}x${SIZE.height} with 2 CPUs`,
    async round(setting) {
      const images = ourImages(setting, programsFor(setting));
      const groups = setting.tree === undefined ? BUNDLED_GROUPS : TREE_GROUPS;
      const samples: Sample[] = [];
      const timeGroups = async (terminal: Tmux, disk: string) => {
        const times = [];
        for (const workloads of Object.values(groups)) times.push(await time(terminal, disk, workloads));
        return times;
      };
      const plain = await onTerminal(setting, images, [...programsFor(setting), "--plain"], timeGroups);
      const tui = await onTerminal(setting, images, programsFor(setting), timeGroups);
      samples.push(...(await onTerminal(setting, images, [], (terminal) => idle(terminal, "Idle guest, our images"))));
      if (given) {
        const args = ["--image", given.bootDisk];
        samples.push(
          ...(await onTerminal(setting, given, args, (terminal) => idle(terminal, "Idle guest, given images"))),
        );
      }
      for (const [i, name] of Object.keys(groups).entries()) {
        const row = (measure: string, clock: "wall" | "cpu"): Sample => ({
          measure,
          unit: "s",
          ours: tui[i][clock],
          against: { "--plain": plain[i][clock] },
        });
        samples.push(
          { ...row(name, "wall"), target: { ratio: MOST_TIME } },
          row(`${name}, CPU time of all threads`, "cpu"),
        );
      }
      return samples;
    },
  };
}
