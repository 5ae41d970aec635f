// The source files under one folder. Each is read once, so a build sees one version even while an editor saves.

import { decodeSource, fail, type SourceFile } from "../../formats/source/index.js";
import type { Host } from "../host/host.js";

/** In the order in which make looks for them. */
export const MAKEFILE_NAMES = ["GNUmakefile", "makefile", "Makefile"];

/** By the bytes themselves, so that several views of a file share the work, and the compiler's memory of a header. */
const digests = new WeakMap<Uint8Array, string>();
const texts = new WeakMap<Uint8Array, Map<string, SourceFile>>();

export function digestOf(host: Host, bytes: Uint8Array): string {
  if (!digests.has(bytes)) digests.set(bytes, host.digest(bytes));
  return digests.get(bytes) as string;
}

/** The kernel, userland and tests that come with xv6ts. */
export const bundledSources = (host: Host): Sources => new Sources(host, host.packageRoot);

export class Sources {
  readonly root: string;
  private readonly loaded = new Map<string, Uint8Array | undefined>();

  /** If `confined` is given, it does all the reading, and what it does not give is not there. */
  constructor(
    readonly host: Host,
    root: string,
    readonly confined?: (path: string) => Uint8Array | undefined,
  ) {
    this.root = host.path.resolve(root);
  }

  hostPath(path: string): string {
    return this.host.path.resolve(this.root, path);
  }

  /** Throws `InputError` if the file cannot be read. */
  require(path: string): Uint8Array {
    if (this.confined) return this.bytes(path) ?? fail(path, "cannot read it: there is no such file inside the tree");
    if (this.loaded.get(path) === undefined) this.loaded.set(path, this.host.files.read(this.hostPath(path), path));
    return this.loaded.get(path) as Uint8Array;
  }

  bytes(path: string): Uint8Array | undefined {
    if (!this.loaded.has(path)) {
      this.loaded.set(
        path,
        this.confined ? this.confined(path) : this.host.files.readIfPresent(this.hostPath(path), path),
      );
    }
    return this.loaded.get(path);
  }

  text(path: string): SourceFile | undefined {
    const bytes = this.bytes(path);
    if (bytes === undefined) return undefined;
    const byName = texts.get(bytes) ?? new Map<string, SourceFile>();
    if (!byName.has(path)) texts.set(bytes, byName.set(path, decodeSource(path, bytes)));
    return byName.get(path);
  }

  /** Stands for a file's content, or for its absence. */
  fingerprint(path: string): string {
    const bytes = this.bytes(path);
    return bytes === undefined ? "absent" : digestOf(this.host, bytes);
  }

  /** The paths of the files in and below `folder`, with `/` between names, in an order that no host changes. */
  list(folder: string): string[] {
    return this.host.files
      .list(this.hostPath(folder))
      .filter((entry) => !entry.name.startsWith("."))
      .flatMap((entry) =>
        entry.kind === "folder" ? this.list(`${folder}/${entry.name}`) : [`${folder}/${entry.name}`],
      )
      .sort();
  }
}
