// The source files under one folder. Each is read once, so a build sees one version even while an editor saves.

import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { decodeSource, type SourceFile } from "../assembler/index.js";
import { attempt, digest, readIfPresent, readInput } from "./host-files.js";

interface Loaded {
  readonly bytes: Uint8Array;
  digest?: string;
  source?: SourceFile;
}

export class Sources {
  readonly root: string;
  private readonly loaded = new Map<string, Loaded | undefined>();

  constructor(root: string) {
    this.root = resolve(root);
  }

  /** Throws `InputError` if the file cannot be read. */
  require(path: string): Uint8Array {
    if (this.loaded.get(path) === undefined)
      this.loaded.set(path, { bytes: readInput(resolve(this.root, path), path) });
    return (this.loaded.get(path) as Loaded).bytes;
  }

  bytes(path: string): Uint8Array | undefined {
    return this.load(path)?.bytes;
  }

  text(path: string): SourceFile | undefined {
    const file = this.load(path);
    if (file !== undefined) file.source ??= decodeSource(path, file.bytes);
    return file?.source;
  }

  /** Stands for a file's content, or for its absence. */
  fingerprint(path: string): string {
    const file = this.load(path);
    if (file !== undefined) file.digest ??= digest(file.bytes);
    return file?.digest ?? "absent";
  }

  /** The paths of the files in and below `folder`, with `/` between names, in an order that no host changes. */
  list(folder: string): string[] {
    const path = resolve(this.root, folder);
    return attempt(path, "list it", () => readdirSync(path, { withFileTypes: true }))
      .filter((entry) => !entry.name.startsWith("."))
      .flatMap((entry) => (entry.isDirectory() ? this.list(`${folder}/${entry.name}`) : [`${folder}/${entry.name}`]))
      .sort();
  }

  private load(path: string): Loaded | undefined {
    if (!this.loaded.has(path)) {
      const bytes = readIfPresent(resolve(this.root, path), path);
      this.loaded.set(path, bytes && { bytes });
    }
    return this.loaded.get(path);
  }
}
