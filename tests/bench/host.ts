// What a process costs the host: wall-clock time, and CPU time and memory as Linux's /proc gives them.

import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import type { Setting } from "./benchmark.js";

export const LONGEST_RUN_MS = 900_000;

/** Runs a command to its end. Throws if it cannot be started, or is stopped by a signal. */
export function timed(command: string, args: readonly string[], options: { cwd?: string } = {}) {
  const start = performance.now();
  const run = spawnSync(command, args, { ...options, encoding: "utf8", timeout: LONGEST_RUN_MS, maxBuffer: 1 << 28 });
  const seconds = (performance.now() - start) / 1000;
  if (run.status === null) throw new Error(`${command}: ${run.error?.message ?? `ended by ${run.signal}`}`);
  return { seconds, stdout: run.stdout, stderr: run.stderr, status: run.status };
}

/** The time of an `xv6ts` command that must succeed and print something that matches `expected`. */
export function timeXv6ts({ cli, folder }: Setting, args: string[], expected: RegExp): number {
  const { seconds, stdout, stderr, status } = timed(process.execPath, [cli, ...args], { cwd: folder });
  if (status === 0 && expected.test(stdout)) return seconds;
  throw new Error(`xv6ts ${args.join(" ")} should print ${expected}, but ended with ${status}:\n${stdout}${stderr}`);
}

/** The arguments that make a command build the system that is measured. */
export const systemArguments = ({ tree }: Setting): string[] => (tree === undefined ? [] : ["--tree", tree]);

/** Of all the threads that the process now has. */
export function cpuSeconds(pid: number): number {
  const nanoseconds = (task: string) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, "utf8"), 10);
  return readdirSync(`/proc/${pid}/task`).reduce((sum, task) => sum + nanoseconds(task), 0) / 1e9;
}

/** The most that has been resident so far. */
export function peakMegabytes(pid: number): number {
  return Number(/^VmHWM:\s*(\d+) kB/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;
}
