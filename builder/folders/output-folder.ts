// The `--out` folder. It may hold the user's own files, so a ledger records which ones a build wrote.

import { fail, sameBytes } from "../../formats/source/index.js";
import type { Host } from "../host/host.js";
import { Cache } from "../steps/cache.js";

/** For each file written, the digests that it may have: two while it is being replaced. */
type Ledger = Map<string, string[]>;

const OWN_FOLDER = ".xv6ts";
const LEDGER = "written";

/** What builds have put in `folder`, by relative path. For a folder that is no build's output, nothing. */
export function productsIn(host: Host, folder: string): string[] {
  const own = host.path.join(folder, OWN_FOLDER);
  // The folder may be a stranger's, so no link is followed.
  if (host.files.kind(own) !== "folder") return [];
  const ledger = host.path.join(own, LEDGER);
  return [OWN_FOLDER, ...(host.files.kind(ledger) === "file" ? readLedger(host, ledger).keys() : [])];
}

/** One line for each file: its digests, a tab, its name. */
function readLedger(host: Host, path: string): Ledger {
  const text = new TextDecoder().decode(host.files.readIfPresent(path));
  const lines = [...text.matchAll(/^([\da-f,]+)\t((?:programs\/)?[^/\\\n]+)$/gm)];
  return new Map(lines.map(([, digests, name]) => [name, digests.split(",")]));
}

function folded(name: string): string {
  return name.normalize().toLowerCase();
}

export class OutputFolder {
  readonly cache: Cache;

  constructor(
    private readonly host: Host,
    readonly path: string,
  ) {
    host.files.makeFolder(path);
    host.files.makeFolder(this.pathOf(OWN_FOLDER, "cache"));
    this.cache = new Cache(host, this.pathOf(OWN_FOLDER, "cache"));
  }

  /** Makes `files`, by relative path, the build's products. Returns a note for each file that had to be set aside. */
  publish(files: ReadonlyMap<string, Uint8Array>): Promise<string[]> {
    const { host } = this;
    return host.files.withLock(this.pathOf(OWN_FOLDER, "lock"), () => {
      const ledger = readLedger(host, this.pathOf(OWN_FOLDER, LEDGER));
      if (
        ledger.size === files.size &&
        [...files].every(([name, bytes]) => ledger.has(name) && this.holds(name, bytes))
      )
        return [];
      const wanted = new Map([...files].map(([name, bytes]) => [name, host.digest(bytes)]));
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
          this.pathOf(name),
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
      for (const name of obsolete.filter(untouched)) host.files.remove(this.pathOf(name));
      for (const [name, bytes] of files) {
        if (this.holds(name, bytes)) continue;
        host.files.makeFolder(host.path.dirname(this.pathOf(name)));
        host.files.replace(this.pathOf(name), bytes);
      }
      this.writeLedger(new Map([...wanted].map(([name, hash]) => [name, [hash]])));
      return notes;
    });
  }

  /** A product that something else has changed, as QEMU does to `fs.img`, may hold work that its owner wants. */
  private setAside(name: string): string {
    const from = this.pathOf(name);
    let number = 1;
    while (this.host.files.kind(`${from}.changed-${number}`)) number++;
    this.host.files.rename(from, `${from}.changed-${number}`);
    return `${from}: note: changed since it was built; that version is now ${name}.changed-${number}`;
  }

  /** Comparing is several times quicker than making two digests. */
  private holds(name: string, bytes: Uint8Array): boolean {
    const { files } = this.host;
    return files.kind(this.pathOf(name)) === "file" && sameBytes(files.read(this.pathOf(name)), bytes);
  }

  private digestOf(name: string): string | undefined {
    const kind = this.host.files.kind(this.pathOf(name));
    return kind === "file" ? this.host.digest(this.host.files.read(this.pathOf(name))) : kind && "not a file";
  }

  private pathOf(...names: string[]): string {
    return this.host.path.join(this.path, ...names);
  }

  private writeLedger(ledger: Ledger): void {
    const lines = [...ledger].map(([name, digests]) => `${digests.join()}\t${name}\n`);
    this.host.files.replace(this.pathOf(OWN_FOLDER, LEDGER), lines.join(""));
  }
}
