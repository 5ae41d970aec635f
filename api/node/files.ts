// Reading and writing the host's files, with failures turned into diagnostics.

import { createHash, randomBytes } from "node:crypto";
import {
  chmodSync,
  type Dirent,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import type { EntryKind } from "../../builder/index.js";
import { fail } from "../../formats/source/index.js";

const MAX_INPUT_BYTES = 1024 * 1024 * 1024;

const CAUSES: Record<string, string> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "a part of the path is not a folder",
  EEXIST: "a file is in the way",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the host's disk is full",
  EDQUOT: "your disk quota is used up",
  ENAMETOOLONG: "the name is too long",
  ELOOP: "its symbolic links go round in a circle",
};

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

/** Runs a host operation on `path`; `doing` completes "cannot ...". */
export function attempt<T>(path: string, doing: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    const code = errorCode(error);
    if (code === undefined) throw error;
    return fail(path, `cannot ${doing}: ${CAUSES[code] ?? code}`);
  }
}

/** `name` is what a message calls the file. */
export function readInput(path: string, name = path): Uint8Array {
  return readWithStats(
    path,
    name,
    attempt(name, "read it", () => statSync(path)),
  );
}

function readWithStats(path: string, name: string, stats: Stats): Uint8Array {
  return attempt(name, "read it", () => {
    if (stats.isCharacterDevice()) return basename(path) === "null" ? new Uint8Array() : fail(name, "it is a device");
    if (stats.size > MAX_INPUT_BYTES) fail(name, `the file is ${stats.size} bytes; the limit is ${MAX_INPUT_BYTES}`);
    return readFileSync(path);
  });
}

/** Nothing, if no ordinary file is there. */
export function readIfPresent(path: string, name = path): Uint8Array | undefined {
  let stats: Stats | undefined;
  try {
    stats = statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
  return stats?.isFile() ? readWithStats(path, name, stats) : undefined;
}

/**
 * A reader sees the old content or the new, even if this process is killed half way. With `flush`, so it is after the
 * host has lost power.
 */
export function writeAtomically(path: string, content: Uint8Array | string, mode?: number, flush = false): void {
  attempt(path, "write it", () => {
    const old = statSync(path, { throwIfNoEntry: false });
    // Renaming over /dev/null or a pipe would replace the thing itself.
    if (old !== undefined && !old.isFile()) return writeFileSync(path, content);
    const target = old === undefined ? path : realpathSync(path);
    const temporary = join(dirname(target), `.${basename(target)}.${randomBytes(6).toString("hex")}.tmp`);
    try {
      writeFileSync(temporary, content, { flag: "wx", mode, flush });
      if (mode === undefined && old !== undefined) chmodSync(temporary, old.mode);
      renameSync(temporary, target);
    } finally {
      rmSync(temporary, { force: true });
    }
  });
}

export function makeFolder(path: string): void {
  attempt(path, "make this folder", () => mkdirSync(path, { recursive: true }));
}

export function digest(content: Uint8Array | string): string {
  return createHash("sha1").update(content).digest("hex");
}

export function entryKind(path: string): EntryKind | undefined {
  try {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    return stats && kindOf(stats);
  } catch {
    return undefined;
  }
}

export function listFolder(path: string): { name: string; kind: EntryKind }[] {
  const entries = attempt(path, "list it", () => readdirSync(path, { withFileTypes: true }));
  return entries.map((entry) => ({ name: entry.name, kind: kindOf(entry) }));
}

function kindOf(entry: Stats | Dirent): EntryKind {
  return entry.isFile() ? "file" : entry.isDirectory() ? "folder" : entry.isSymbolicLink() ? "link" : "other";
}
