// A lock between processes that does not outlive its holder, even one that is killed.
//
// Each claimant first leaves a file named after its pid in the lock's folder, then looks for the files of other
// live processes. Of two that claim at once at least one sees the other, so the two never both go ahead.

import { mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fail } from "../assembler/index.js";
import { attempt, errorCode } from "./host-files.js";

const PATIENCE_MS = 30_000;

export type Claim = { readonly release: () => void } | { readonly heldBy: number };

export function tryLock(folder: string): Claim {
  const mine = `${process.pid}-${Math.random().toString(36).slice(2)}`;
  const release = (): void => {
    rmSync(join(folder, mine), { force: true });
    try {
      rmdirSync(folder);
    } catch {
      // Another claimant is using the folder, and will remove it.
    }
  };
  attempt(folder, "make this lock", () => leaveClaim(folder, mine));
  for (const other of readdirSync(folder)) {
    const pid = Number(/^(\d+)-\w*$/.exec(other)?.[1] ?? 0);
    if (other === mine || pid === 0) continue;
    if (isRunning(pid)) {
      release();
      return { heldBy: pid };
    }
    rmSync(join(folder, other), { force: true });
  }
  return { release };
}

/** Waits for the lock, and holds it while `action` runs. */
export async function withLock<T>(folder: string, action: () => T): Promise<T> {
  for (const start = Date.now(); ; await sleep(5 + Math.random() * 40)) {
    const claim = tryLock(folder);
    if ("release" in claim) {
      try {
        return action();
      } finally {
        claim.release();
      }
    }
    if (Date.now() - start > PATIENCE_MS) fail(folder, `process ${claim.heldBy} holds this lock and does not let go`);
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

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // A killed process keeps its pid until its parent reaps it.
    return process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch (error) {
    return errorCode(error) !== "ESRCH";
  }
}
