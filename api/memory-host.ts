// A host that is all in memory and has one thread: its workers do their jobs between the caller's turns.

import { type EntryKind, type Host, type HostFiles, posix, type Workers } from "../builder/index.js";
import { fail, utf8 } from "../formats/source/index.js";
import { startService } from "./workers/services.js";

/** Where a memory host has the package's own files. */
export const MEMORY_PACKAGE_ROOT = "/xv6ts";

/** `files` are by absolute path. The current folder is the root. */
export function memoryHost(files: Iterable<readonly [string, Uint8Array | string]>, digest: Host["digest"]): Host {
  const host: Host = {
    files: new MemoryFiles(files),
    path: posix,
    packageRoot: MEMORY_PACKAGE_ROOT,
    environment: {},
    clock: {
      cpuSeconds: () => performance.now() / 1000,
      nextTurn: () => new Promise((resolve) => setTimeout(resolve)),
      within: (_, action) => ({ value: action() }),
    },
    workers: workersOnThisThread(() => host),
    digest,
    commandLine: (args) => ["xv6ts", ...args].join(" "),
    tune: () => {},
  };
  return host;
}

function workersOnThisThread(host: () => Host): Workers {
  return {
    cpus: () => 1,
    defaultCount: () => 1,
    countThatFits: (wanted) => Math.min(wanted, 1),
    shortageAdvice: () => "Use fewer CPUs, or free some memory",
    start(service, setup, { onResult, onExit }) {
      const started = startService(host(), service, setup);
      let queue: Promise<unknown> = started;
      let stopped = false;
      return {
        post(job) {
          queue = queue
            .then(host().clock.nextTurn)
            .then(async () => stopped || onResult((await (await started)(job)) as never))
            .catch(onExit);
        },
        async stop() {
          stopped = true;
        },
      };
    },
  };
}

type Folder = Map<string, Folder | Uint8Array>;

class MemoryFiles implements HostFiles {
  private readonly root: Folder = new Map();

  constructor(files: Iterable<readonly [string, Uint8Array | string]>) {
    for (const [path, content] of files) {
      this.makeFolder(posix.dirname(path));
      this.write(path, content);
    }
  }

  read(path: string, name = path): Uint8Array {
    const cause = this.kind(path) ? "it is a folder" : "no such file or folder";
    return this.readIfPresent(path) ?? fail(name, `cannot read it: ${cause}`);
  }

  readIfPresent(path: string): Uint8Array | undefined {
    const entry = this.find(path);
    return entry instanceof Map ? undefined : entry;
  }

  kind(path: string): EntryKind | undefined {
    const entry = this.find(path);
    return entry && (entry instanceof Map ? "folder" : "file");
  }

  realPath(path: string, doing: string): string {
    return this.kind(path) ? posix.resolve(path) : fail(path, `cannot ${doing}: no such file or folder`);
  }

  list(folder: string): { name: string; kind: EntryKind }[] {
    const entries = [...this.folder(folder, folder, "list it")];
    return entries.map(([name, entry]) => ({ name, kind: entry instanceof Map ? "folder" : "file" }));
  }

  write(path: string, content: Uint8Array | string): void {
    if (this.kind(path) === "folder") fail(path, "cannot write it: it is a folder");
    const bytes = typeof content === "string" ? utf8(content) : new Uint8Array(content);
    this.folder(posix.dirname(path), path, "write it").set(posix.basename(path), bytes);
  }

  readonly replace = this.write;

  makeFolder(path: string): void {
    if (this.kind(path) === "file") fail(path, "cannot make this folder: a file is in the way");
    if (this.kind(path) === "folder") return;
    const above = posix.resolve(path, "..");
    this.makeFolder(above);
    this.folder(above, path, "make this folder").set(posix.basename(posix.resolve(path)), new Map());
  }

  rename(from: string, to: string): void {
    this.write(to, this.read(from));
    this.remove(from);
  }

  remove(path: string): void {
    if (this.kind(path) === "file") this.folder(posix.dirname(path), path, "remove it").delete(posix.basename(path));
  }

  async withLock<T>(_: string, action: () => T): Promise<T> {
    return action();
  }

  private find(path: string): Folder | Uint8Array | undefined {
    let entry: Folder | Uint8Array | undefined = this.root;
    for (const name of posix.resolve(path).split("/"))
      if (name !== "") entry = entry instanceof Map ? entry.get(name) : undefined;
    return entry;
  }

  private folder(path: string, blamed: string, doing: string): Folder {
    const entry = this.find(path);
    return entry instanceof Map ? entry : fail(blamed, `cannot ${doing}: no such file or folder`);
  }
}
