// The host that Node gives: the computer's files, worker threads and clock.

import { realpathSync, renameSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { type Context, createContext, runInContext } from "node:vm";
import type { Host } from "../../builder/index.js";
import { defaultJobs, shortageAdvice, workersThatFit } from "./capacity.js";
import { ownCommand, shellCommand } from "./command-line.js";
import {
  attempt,
  digest,
  entryKind,
  listFolder,
  makeFolder,
  readIfPresent,
  readInput,
  writeAtomically,
} from "./files.js";
import { usableCpus } from "./limits.js";
import { withLock } from "./lock.js";
import { PACKAGE_ROOT } from "./package-root.js";
import { runWorker } from "./threads.js";
import { tune } from "./v8-flags.js";

export const nodeHost: Host = {
  files: {
    read: readInput,
    readIfPresent,
    kind: entryKind,
    realPath: (file, doing) => attempt(file, doing, () => realpathSync(file)),
    list: listFolder,
    write: (file, content) => attempt(file, "write it", () => writeFileSync(file, content)),
    replace: writeAtomically,
    makeFolder,
    rename: (from, to) => attempt(from, "move it", () => renameSync(from, to)),
    remove: (file) => attempt(file, "remove it", () => rmSync(file, { force: true })),
    withLock,
  },
  path,
  packageRoot: PACKAGE_ROOT,
  environment: process.env,
  clock: {
    cpuSeconds: () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6,
    nextTurn: () => new Promise(setImmediate),
    within,
  },
  workers: {
    cpus: usableCpus,
    defaultCount: () => defaultJobs(),
    countThatFits: workersThatFit,
    start: (service, setup, events) =>
      runWorker(path.join(PACKAGE_ROOT, "dist", "service.worker.js"), { service, setup }, events),
    shortageAdvice,
  },
  digest,
  commandLine: (args) => shellCommand([...ownCommand(), ...args]),
  tune,
};

let realm: Context | undefined;

/** Only V8 can interrupt a regular expression that backtracks. */
function within<T>(seconds: number, action: () => T): { value: T } | undefined {
  try {
    realm ??= createContext();
    return { value: runInContext("action()", Object.assign(realm, { action }), { timeout: seconds * 1000 }) };
  } catch (error) {
    // The error is of the script's own realm, and so no instance of our Error.
    if (Object(error).code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return undefined;
    throw error;
  }
}
