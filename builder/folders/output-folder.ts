// The `--out` folder. It may hold the user's own files, so a ledger records which ones a build wrote.

import { existsSync, lstatSync, renameSync, rmSync, type Stats } from "node:fs";
import { dirname, join } from "node:path";
import { attempt, digest, makeFolder, readIfPresent, withLock, writeAtomically } from "../../api/node/index.js";
import { fail } from "../../formats/source/index.js";
import { Cache } from "../steps/cache.js";

/** For each file written, the digests that it may have: two while it is being replaced. */
type Ledger = Map<string, string[]>;

const OWN_FOLDER = ".xv6ts";
const LEDGER = "written";

/** What builds have put in `folder`, by relative path. For a folder that is no build's output, nothing. */
export function productsIn(folder: string): string[] {
  const own = join(folder, OWN_FOLDER);
  // The folder may be a stranger's, so no link is followed.
  const find = (path: string): Stats | undefined => (existsSync(path) ? lstatSync(path) : undefined);
  if (!find(own)?.isDirectory()) return [];
  const ledger = join(own, LEDGER);
  return [OWN_FOLDER, ...(find(ledger)?.isFile() ? readLedger(ledger).keys() : [])];
}

/** One line for each file: its digests, a tab, its name. */
function readLedger(path: string): Ledger {
  const text = new TextDecoder().decode(readIfPresent(path));
  const lines = [...text.matchAll(/^([\da-f,]+)\t((?:programs\/)?[^/\\\n]+)$/gm)];
  return new Map(lines.map(([, digests, name]) => [name, digests.split(",")]));
}

function folded(name: string): string {
  return name.normalize().toLowerCase();
}

export class OutputFolder {
  readonly cache: Cache;
  private readonly own: string;

  constructor(readonly path: string) {
    this.own = join(path, OWN_FOLDER);
    makeFolder(path);
    makeFolder(join(this.own, "cache"));
    this.cache = new Cache(join(this.own, "cache"));
  }

  /** Makes `files`, by relative path, the build's products. Returns a note for each file that had to be set aside. */
  publish(files: ReadonlyMap<string, Uint8Array>): Promise<string[]> {
    return withLock(join(this.own, "lock"), () => {
      const ledger = readLedger(join(this.own, LEDGER));
      if (
        ledger.size === files.size &&
        [...files].every(([name, bytes]) => ledger.has(name) && this.holds(name, bytes))
      )
        return [];
      const wanted = new Map([...files].map(([name, bytes]) => [name, digest(bytes)]));
      const present = new Map(
        [...files.keys(), ...ledger.keys()].map((name) => [name, undefined as string | undefined]),
      );
      for (const name of present.keys()) present.set(name, this.digestOf(name));
      const stale = [...files].filter(([name]) => present.get(name) !== wanted.get(name));
      const obsolete = [...ledger.keys()].filter((name) => !files.has(name));
      if (stale.length === 0 && obsolete.length === 0) return [];

      // A file system may ignore case. `prog` is then the file that an earlier build wrote as `Prog`.
      const recorded = (name: string): string[] =>
        [...ledger].flatMap(([other, digests]) =>
          folded(other) === folded(name) && present.get(other) === present.get(name) ? digests : [],
        );
      for (const [name] of stale) {
        if (recorded(name).length > 0 || present.get(name) === undefined) continue;
        fail(
          join(this.path, name),
          "xv6ts did not write this file and will not replace it. Move it, or choose another --out",
        );
      }
      const untouched = (name: string): boolean => recorded(name).includes(present.get(name) ?? "");
      const notes = stale
        .filter(([name]) => present.get(name) && !untouched(name))
        .map(([name]) => this.setAside(name));
      const during: Ledger = new Map(ledger);
      for (const [name, hash] of wanted) during.set(name, [hash, ...recorded(name)]);
      this.writeLedger(during);
      for (const name of obsolete.filter(untouched)) rmSync(join(this.path, name), { force: true });
      for (const [name, bytes] of files) {
        if (this.holds(name, bytes)) continue;
        makeFolder(dirname(join(this.path, name)));
        writeAtomically(join(this.path, name), bytes);
      }
      this.writeLedger(new Map([...wanted].map(([name, hash]) => [name, [hash]])));
      return notes;
    });
  }

  /** A product that something else has changed, as QEMU does to `fs.img`, may hold work that its owner wants. */
  private setAside(name: string): string {
    const from = join(this.path, name);
    let number = 1;
    while (existsSync(`${from}.changed-${number}`)) number++;
    attempt(from, "move it", () => renameSync(from, `${from}.changed-${number}`));
    return `${from}: note: changed since it was built; that version is now ${name}.changed-${number}`;
  }

  /** Comparing is several times quicker than making two digests. */
  private holds(name: string, bytes: Uint8Array): boolean {
    const path = join(this.path, name);
    const stats = attempt(path, "write it", () => lstatSync(path, { throwIfNoEntry: false }));
    const present = stats?.isFile() ? readIfPresent(path) : undefined;
    return present !== undefined && Buffer.compare(present, bytes) === 0;
  }

  private digestOf(name: string): string | undefined {
    const path = join(this.path, name);
    const stats = attempt(path, "write it", () => lstatSync(path, { throwIfNoEntry: false }));
    if (stats === undefined) return undefined;
    return stats.isFile() ? digest(readIfPresent(path) ?? "") : "not a file";
  }

  private writeLedger(ledger: Ledger): void {
    const lines = [...ledger].map(([name, digests]) => `${digests.join()}\t${name}\n`);
    writeAtomically(join(this.own, LEDGER), lines.join(""));
  }
}
