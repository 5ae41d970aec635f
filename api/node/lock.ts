// A lock between processes that does not outlive its holder, even one that is killed.
//
// Each claimant first leaves a file named after itself in the lock's folder, then looks for the files of other
// live processes. Of two that claim at once at least one sees the other, so the two never both go ahead.

import { mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fail } from "../../formats/source/index.js";
import { attempt, errorCode } from "./files.js";

const PATIENCE_MS = 30_000;

export interface Holder {
  readonly pid: number;
  /** Set if the process is on another host that shares the folder, where there is no telling whether it still runs. */
  readonly host?: string;
}

export type Claim = { readonly release: () => void } | { readonly heldBy: Holder };

/** `PID-RANDOM`, and then `.START@HOST`. The start time tells a process from a later one that got its pid. */
const CLAIM = /^([1-9]\d*)-\w*(?:\.(\d*)@(.*))?$/;

const thisHost = (): string => hostname().replace(/[^\w.-]/g, "_");

/** With `overrule`, claims from other hosts count as stale. */
export function tryLock(folder: string, overrule = false): Claim {
  const start = statusOf(process.pid)?.start ?? "";
  const mine = `${process.pid}-${Math.random().toString(36).slice(2)}.${start}@${thisHost()}`;
  const release = (): void => {
    rmSync(join(folder, mine), { force: true });
    try {
      rmdirSync(folder);
    } catch {
      // Another claimant is using the folder, and will remove it.
    }
  };
  return attempt(folder, "make this lock", () => {
    leaveClaim(folder, mine);
    for (const other of readdirSync(folder).filter((name) => name !== mine && CLAIM.test(name))) {
      const holder = liveHolder(other);
      if (holder !== undefined && !(overrule && holder.host !== undefined)) {
        release();
        return { heldBy: holder };
      }
      rmSync(join(folder, other), { force: true });
    }
    return { release };
  });
}

/** Who has the lock now. Nothing is written. */
export function holderOf(folder: string): Holder | undefined {
  try {
    return readdirSync(folder).map(liveHolder).find(Boolean);
  } catch {
    return undefined;
  }
}

export function describeHolder(folder: string, { pid, host }: Holder): string {
  return host === undefined ? `process ${pid}` : `process ${pid} on ${host}; if it has ended, remove ${folder}`;
}

/** Waits for the lock, and holds it while `action` runs. All holders are brief, so one on another host may be dead. */
export async function withLock<T>(folder: string, action: () => T): Promise<T> {
  for (const start = Date.now(); ; await sleep(5 + Math.random() * 40)) {
    const overdue = Date.now() - start > PATIENCE_MS;
    const claim = tryLock(folder, overdue);
    if ("release" in claim) {
      try {
        return action();
      } finally {
        claim.release();
      }
    }
    if (overdue) fail(folder, `process ${claim.heldBy.pid} holds this lock and does not let go`);
  }
}

function leaveClaim(folder: string, name: string): void {
  for (let tries = 0; ; tries++) {
    try {
      mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, name), "");
      return;
    } catch (error) {
      // The last holder may remove the folder between the two steps.
      if (errorCode(error) !== "ENOENT" || tries === 20) throw error;
    }
  }
}

function liveHolder(claim: string): Holder | undefined {
  const [, digits, start, host = thisHost()] = CLAIM.exec(claim) ?? [];
  if (digits === undefined) return undefined;
  const pid = Number(digits);
  if (host !== thisHost()) return { pid, host };
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== "EPERM") return undefined;
  }
  const status = statusOf(pid);
  // A killed process keeps its pid until its parent reaps it.
  return status !== undefined && (status.state === "Z" || (start && status.start !== start)) ? undefined : { pid };
}

/** Fields 3 and 22 of Linux's /proc/PID/stat. Other hosts give nothing. */
function statusOf(pid: number): { state: string; start: string } | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "latin1")
      .replace(/^.*\) /s, "")
      .split(" ");
    return { state: fields[0], start: fields[19] };
  } catch {
    return undefined;
  }
}
