// A host folder that can be read, but not left: neither `..` nor a symbolic link leads out of it.
// Names are looked up in listings, so their case matters on every host, as it does where the tree is graded.
// What xv6ts itself has written there is not seen, so an output folder inside a tree does not change the next build.

import { fail } from "../../formats/source/index.js";
import type { EntryKind, Host } from "../host/host.js";
import * as posix from "../host/posix.js";
import { productsIn } from "./output-folder.js";

export type FileKind = "file" | "folder";

interface Entry {
  readonly kind: FileKind | "outside";
  /** Where it is on the host, with no link in the path. */
  readonly real: string;
}

/** `path` from `folder`, with `/` between names, if it is inside. */
export function pathWithin(host: Host, folder: string, path: string): string | undefined {
  const { isAbsolute, relative, sep } = host.path;
  const way = relative(folder, path);
  return isAbsolute(way) || way.split(sep)[0] === ".." ? undefined : way.replaceAll(sep, "/");
}

export class ConfinedFolder {
  readonly root: string;
  /** The links that were asked for and lead out. */
  readonly refused = new Set<string>();
  private readonly top: Entry;
  private readonly listings = new Map<string, Map<string, Entry>>();
  private readonly products = new Set<string>();
  private readonly productFolders = new Set<string>();
  private readonly contents = new Map<string, Uint8Array>();

  constructor(
    readonly host: Host,
    path: string,
  ) {
    this.root = host.path.resolve(path);
    this.top = { kind: "folder", real: host.files.realPath(path, "open it") };
    if (host.files.kind(this.top.real) !== "folder") fail(path, "this is a file, but a tree is a folder");
  }

  kind(path: string): FileKind | undefined {
    const kind = this.find(path)?.kind;
    return kind === "outside" ? undefined : kind;
  }

  read(path: string): Uint8Array | undefined {
    const entry = this.find(path);
    if (entry?.kind !== "file") return undefined;
    if (!this.contents.has(entry.real)) this.contents.set(entry.real, this.host.files.read(entry.real, path));
    return this.contents.get(entry.real);
  }

  list(path: string): string[] {
    const entry = this.find(path);
    return entry?.kind === "folder" ? [...this.listing(entry.real).keys()] : [];
  }

  /** The path inside this folder of a host path, which may reach it under either of its names. */
  locate(hostPath: string): string | undefined {
    return pathWithin(this.host, this.root, hostPath) ?? pathWithin(this.host, this.top.real, hostPath);
  }

  private find(path: string): Entry | undefined {
    let entry: Entry | undefined = this.top;
    for (const name of posix.normalize(path).split("/")) {
      if (name === "" || name === ".") continue;
      entry = entry?.kind === "folder" ? this.listing(entry.real).get(name) : undefined;
      if (entry?.kind === "outside") this.refused.add(path);
    }
    return entry;
  }

  private listing(folder: string): Map<string, Entry> {
    let listing = this.listings.get(folder);
    if (listing === undefined) {
      const { dirname, join } = this.host.path;
      listing = new Map();
      for (const product of productsIn(this.host, folder).map((name) => join(folder, name))) {
        this.products.add(product);
        this.productFolders.add(dirname(product));
      }
      for (const found of this.host.files.list(folder)) {
        const real = join(folder, found.name);
        if (this.products.has(real) || (found.kind === "folder" && this.holdsOnlyProducts(real))) continue;
        const entry = found.kind === "link" ? this.follow(real, folder) : entryOf(found.kind, real);
        if (entry !== undefined) listing.set(found.name, entry);
      }
      this.listings.set(folder, listing);
    }
    return listing;
  }

  private holdsOnlyProducts(folder: string): boolean {
    const hasProducts = this.productFolders.has(folder) || productsIn(this.host, folder).length > 0;
    return hasProducts && this.listing(folder).size === 0;
  }

  /** A dangling link is no entry, and nor is one to a folder above it, which a walk would never leave. */
  private follow(link: string, folder: string): Entry | undefined {
    const { host } = this;
    try {
      const real = host.files.realPath(link, "follow it");
      if (pathWithin(host, this.top.real, real) === undefined) return { kind: "outside", real };
      return pathWithin(host, real, folder) === undefined ? entryOf(host.files.kind(real), real) : undefined;
    } catch {
      return undefined;
    }
  }
}

/** Pipes and devices are left out: reading one might never end. */
function entryOf(kind: EntryKind | undefined, real: string): Entry | undefined {
  return kind === "file" || kind === "folder" ? { kind, real } : undefined;
}
