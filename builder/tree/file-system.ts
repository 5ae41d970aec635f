// The files that a tree's build sees: the tree and our C headers, read-only, under all that the build has written.
// What is written stays in memory. Paths are absolute and normalised, and mean nothing to the host.

import { isArchive, isElf } from "../../formats/elf/index.js";
import { fail } from "../../formats/source/index.js";
import type { ConfinedFolder, FileKind } from "../folders/confined-folder.js";
import * as posix from "../host/posix.js";
import { type Budget, Cost } from "./budget.js";

export const TREE = "/xv6";
export const SYSTEM_HEADERS = "/usr/include";
export const NULL_DEVICE = "/dev/null";

/** A function stands for bytes that are computed only if something reads them. */
type Content = Uint8Array | (() => Uint8Array);

interface Change {
  content: Content | "folder" | "removed";
  /** Counts writes. The tree's own files have time 0. */
  readonly time: number;
}

export function resolvePath(folder: string, path: string): string {
  return posix.resolve("/", folder, path);
}

export class FileSystem {
  private clock = 0;

  constructor(
    private readonly mounts: ReadonlyMap<string, ConfinedFolder>,
    private readonly budget: Budget,
    private readonly changes = new Map<string, Change>([
      ["/", { content: "folder", time: 0 }],
      ["/tmp", { content: "folder", time: 0 }],
      [NULL_DEVICE, { content: new Uint8Array(), time: 0 }],
    ]),
  ) {}

  kind(path: string): FileKind | undefined {
    this.budget.spend(Cost.step + path.length);
    const content = this.changes.get(path)?.content;
    if (content === undefined) return this.mounted(path, (folder, inside) => folder.kind(inside));
    return content === "removed" ? undefined : content === "folder" ? "folder" : "file";
  }

  read(path: string): Uint8Array | undefined {
    const change = this.changes.get(path);
    if (change === undefined) return this.mounted(path, (folder, inside) => folder.read(inside));
    if (typeof change.content === "function") change.content = change.content();
    return typeof change.content === "string" ? undefined : change.content;
  }

  /** When the build last wrote the file, or 0 if it has not. */
  timeOf(path: string): number {
    const change = this.changes.get(path);
    return change === undefined || change.content === "removed" ? 0 : change.time;
  }

  /** Whether this is something that a compiler once left in the tree. */
  isLeftOver(path: string): boolean {
    if (this.changes.has(path)) return false;
    if (/\.[oda]$/.test(path)) return this.kind(path) === "file";
    const bytes = posix.extname(path) === "" ? this.read(path) : undefined;
    return bytes !== undefined && (isElf(bytes) || isArchive(bytes));
  }

  /** Why a file cannot be read, if that is not simply that it is missing. */
  whyRefused(path: string): string | undefined {
    if (!isInTree(path)) return "it is outside the tree";
    const isLink = this.mounted(path, (folder, inside) => !folder.kind(inside) && folder.refused.has(inside));
    return isLink ? "it is a link that leads outside the tree" : undefined;
  }

  /** The names that a folder had before the build. */
  handedIn(folder: string): string[] {
    return this.mounted(folder, (mount, inside) => mount.list(inside)) ?? [];
  }

  /** Sorted. */
  list(folder: string): string[] {
    const names = new Set(this.handedIn(folder));
    this.budget.spend(this.changes.size * Cost.step);
    for (const path of this.changes.keys()) {
      if (path !== "/" && posix.dirname(path) === folder) names.add(posix.basename(path));
    }
    return [...names].filter((name) => this.kind(posix.join(folder, name))).sort();
  }

  /** The files that the build has written. */
  written(): string[] {
    return [...this.changes.keys()].filter((path) => this.timeOf(path) > 0 && this.kind(path) === "file");
  }

  /** The bytes must not be changed afterwards. */
  write(path: string, content: Content): void {
    if (path === NULL_DEVICE) return;
    if (this.kind(path) === "folder") fail(shown(path), "cannot write it: it is a folder");
    this.budget.store(typeof content === "function" ? 0 : content.length);
    this.change(path, content);
  }

  makeFolder(path: string): void {
    const missing: string[] = [];
    for (let at = path; this.kind(at) !== "folder"; at = posix.dirname(at)) {
      if (this.kind(at) === "file") fail(shown(at), "cannot make this folder: a file is in the way");
      missing.unshift(at);
    }
    for (const folder of missing) this.change(folder, "folder");
  }

  remove(path: string): void {
    if (path === "/" || path === NULL_DEVICE) return;
    if (this.kind(path) === "folder") {
      for (const name of this.list(path)) this.budget.nested(() => this.remove(posix.join(path, name)));
    }
    this.changes.set(path, { content: "removed", time: 0 });
  }

  /** The files as they are now, whatever is later done to either copy. */
  copy(budget = this.budget): FileSystem {
    budget.spend(this.changes.size * Cost.step);
    return Object.assign(new FileSystem(this.mounts, budget, new Map(this.changes)), { clock: this.clock });
  }

  private change(path: string, content: Change["content"]): void {
    if (this.kind(posix.dirname(path)) !== "folder") {
      fail(shown(path), `cannot write it: ${isInTree(path) ? "its folder does not exist" : "it is outside the tree"}`);
    }
    this.changes.set(path, { content, time: ++this.clock });
  }

  private mounted<T>(path: string, use: (folder: ConfinedFolder, inside: string) => T): T | undefined {
    for (const [point, folder] of this.mounts) {
      if (`${path}/`.startsWith(`${point}/`)) return use(folder, path.slice(point.length + 1));
    }
    return undefined;
  }
}

export function isInTree(path: string): boolean {
  return `${path}/`.startsWith(`${TREE}/`);
}

/** A path as a message gives it. */
export function shown(path: string): string {
  return posix.relative(TREE, path) || ".";
}
