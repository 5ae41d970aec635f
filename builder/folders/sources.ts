// The source files under one folder. Each is read once, so a build sees one version even while an editor saves.

import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { attempt, digest, readIfPresent, readInput } from "../../api/node/index.js";
import { decodeSource, fail, type SourceFile } from "../../formats/source/index.js";

/** In the order in which make looks for them. */
export const MAKEFILE_NAMES = ["GNUmakefile", "makefile", "Makefile"];

/** By the bytes themselves, so that several views of a file share the work, and the compiler's memory of a header. */
const digests = new WeakMap<Uint8Array, string>();
const texts = new WeakMap<Uint8Array, Map<string, SourceFile>>();

export function digestOf(bytes: Uint8Array): string {
  if (!digests.has(bytes)) digests.set(bytes, digest(bytes));
  return digests.get(bytes) as string;
}

export class Sources {
  readonly root: string;
  private readonly loaded = new Map<string, Uint8Array | undefined>();

  /** If `confined` is given, it does all the reading, and what it does not give is not there. */
  constructor(
    root: string,
    readonly confined?: (path: string) => Uint8Array | undefined,
  ) {
    this.root = resolve(root);
  }

  /** Throws `InputError` if the file cannot be read. */
  require(path: string): Uint8Array {
    if (this.confined) return this.bytes(path) ?? fail(path, "cannot read it: there is no such file inside the tree");
    if (this.loaded.get(path) === undefined) this.loaded.set(path, readInput(resolve(this.root, path), path));
    return this.loaded.get(path) as Uint8Array;
  }

  bytes(path: string): Uint8Array | undefined {
    if (!this.loaded.has(path)) {
      this.loaded.set(path, this.confined ? this.confined(path) : readIfPresent(resolve(this.root, path), path));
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
    return bytes === undefined ? "absent" : digestOf(bytes);
  }

  /** The paths of the files in and below `folder`, with `/` between names, in an order that no host changes. */
  list(folder: string): string[] {
    const path = resolve(this.root, folder);
    return attempt(path, "list it", () => readdirSync(path, { withFileTypes: true }))
      .filter((entry) => !entry.name.startsWith("."))
      .flatMap((entry) => (entry.isDirectory() ? this.list(`${folder}/${entry.name}`) : [`${folder}/${entry.name}`]))
      .sort();
  }
}
