// What the host lets this process use: a container's share of CPUs and memory, and the limits of `ulimit`.
// All are read from Linux's files. Elsewhere those are absent, and nothing is limited.

import { readFileSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { posix } from "node:path";

/** A file's text, or "" if there is none. */
export type ReadText = (path: string) => string;

const CGROUP_ROOT = "/sys/fs/cgroup";

function readText(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** "max", "unlimited", "-1" and "" all mean no limit. */
const limitOf = (text = ""): number => (Number(text) > 0 ? Number(text) : Infinity);

/** The folders whose limits bind this process, in cgroup v1 or v2: its own group's, and each one above that. */
function cgroupFolders(controller: string, read: ReadText): string[] {
  const folders: string[] = [];
  for (const [, controllers, group] of read("/proc/self/cgroup").matchAll(/^\d+:([^:]*):(\/.*)$/gm)) {
    if (controllers !== "" && !controllers.split(",").includes(controller)) continue;
    const root = controllers === "" ? CGROUP_ROOT : `${CGROUP_ROOT}/${controller}`;
    // A container may see its own group at the root, under a name that is not there.
    for (let path = group; path !== "/"; path = posix.dirname(path)) folders.push(root + path);
    folders.push(root);
  }
  return folders;
}

/** How many CPUs' worth of time the process's cgroups allow. It may be a fraction, or Infinity. */
export function cgroupCpus(read: ReadText = readText): number {
  const shares = cgroupFolders("cpu", read).map((folder) => {
    const text =
      read(`${folder}/cpu.max`) || `${read(`${folder}/cpu.cfs_quota_us`)} ${read(`${folder}/cpu.cfs_period_us`)}`;
    const [quota, period] = text.trim().split(/\s+/);
    return limitOf(quota) / (Number(period) || 1);
  });
  return Math.min(...shares);
}

/** In bytes, or Infinity. */
export function cgroupMemory(read: ReadText = readText): number {
  const files = ["memory.max", "memory.high", "memory.limit_in_bytes"];
  return Math.min(
    ...cgroupFolders("memory", read).flatMap((folder) => files.map((file) => limitOf(read(`${folder}/${file}`)))),
  );
}

/** How many threads can run at once. */
export const usableCpus = (): number => Math.min(availableParallelism(), Math.ceil(cgroupCpus()));

/** In bytes. */
export const usableMemory = (): number => Math.min(totalmem(), cgroupMemory());

/** A limit on the size of the process's mappings, whether or not their pages are used. */
export interface MappingLimit {
  /** The command that sets it. It counts in kilobytes. */
  readonly command: string;
  readonly bytes: number;
  /** How much of it is left. */
  readonly free: number;
}

const MAPPING_LIMITS = [
  { command: "ulimit -v", limit: /^Max address space +(\S+)/m, used: /^VmSize:\s+(\d+)/m },
  { command: "ulimit -d", limit: /^Max data size +(\S+)/m, used: /^VmData:\s+(\d+)/m },
];

/** The limits that are set, the one with least room first. */
export function mappingLimits(): MappingLimit[] {
  const table = readText("/proc/self/limits");
  const limits = MAPPING_LIMITS.flatMap(({ command, limit, used }) => {
    const bytes = limitOf(limit.exec(table)?.[1]);
    if (bytes === Infinity) return [];
    return [{ command, bytes, free: bytes - 1024 * Number(used.exec(readText("/proc/self/status"))?.[1] ?? 0) }];
  });
  return limits.sort((a, b) => a.free - b.free);
}

/** How many more bytes may be mapped, or Infinity. */
export const freeAddressSpace = (): number => mappingLimits()[0]?.free ?? Infinity;
