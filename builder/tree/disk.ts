// A tree's file system: what its mkfs put on it, and the same disk with other files.

import {
  addressDepths,
  type DiskFile,
  type Format,
  inodeShape,
  lookUp,
  maxFileBytes,
  putFile,
  STOCK_FORMAT,
  Volume,
} from "../../formats/disk/index.js";
import { fail, sameBytes } from "../../formats/source/index.js";
import * as posix from "../host/posix.js";
import type { AddedFile } from "../programs/disk-files.js";
import { Budget, recoverable } from "./budget.js";
import { resolvePath, shown } from "./file-system.js";
import { execute, type HostRun, whyFailed } from "./hosted/run.js";
import type { TreeToolchain } from "./toolchain.js";

/** Where a file that mkfs read came from. */
interface Origin extends AddedFile {
  readonly at: string;
}

export class TreeDisk {
  readonly files: readonly Origin[];
  readonly format: Format;
  /** The run of mkfs that wrote the image. */
  private readonly mkfs: HostRun | undefined;
  /** The folder whose files mkfs takes, if it is not given them one by one. */
  private readonly folder: string | undefined;

  constructor(
    private readonly image: Uint8Array,
    runs: readonly HostRun[],
    private readonly toolchain: TreeToolchain,
  ) {
    const mkfs = runs.findLast(({ written }) => [...written.values()].includes(image));
    this.mkfs = mkfs;
    this.folder = mkfs?.args
      .slice(1)
      .map((word) => resolvePath(mkfs.folder, word))
      .find((path) => mkfs.files.kind(path) === "folder");
    this.files = (mkfs ? [mkfs] : runs).flatMap((run) => [...new Set(run.read)].map((at) => this.originOf(run, at)));
    this.format = formatOf(image);
  }

  /** The disk with just these files. The tree's mkfs makes it, so it is right whatever the tree has changed. */
  holding(wanted: readonly DiskFile[]): Uint8Array {
    const same = (one: DiskFile, other: DiskFile): boolean => one.name === other.name && one.bytes === other.bytes;
    const added = wanted.filter((file) => !this.files.some((own) => same(file, own)));
    const among = (files: readonly DiskFile[], own: DiskFile): boolean => files.some(({ name }) => name === own.name);
    const dropped = this.files.filter((own) => among(added, own) || !among(wanted, own));
    if (added.length + dropped.length === 0) return this.image.slice();
    const { mkfs, folder } = this;
    if (mkfs === undefined) {
      const volume = Volume.open("fs.img", this.image);
      for (const file of added) putFile(volume, file);
      return volume.bytes;
    }

    const budget = new Budget(this.toolchain.steps.host.clock);
    budget.place = mkfs.args[0];
    const files = mkfs.files.copy(budget);
    for (const { at } of dropped) files.remove(at);
    const args = mkfs.args.filter((word) => !dropped.some(({ at }) => at === resolvePath(mkfs.folder, word)));
    for (const { name, bytes } of added) {
      // xv6's mkfs drops an underscore from the front of a name.
      const word = folder === undefined ? `_${name}` : name;
      const path = resolvePath(folder ?? mkfs.folder, word);
      files.remove(path);
      files.write(path, bytes);
      if (folder === undefined) args.push(word);
    }
    const ended = execute({ ...mkfs, args, files }, "with other files", this.toolchain, budget);
    const [path] = [...mkfs.written].find(([, bytes]) => bytes === this.image) ?? [""];
    const image =
      (ended.status === 0 && ended.written.get(path)) || fail(mkfs.args[0], whyFailed({ ...mkfs, args, ...ended }));
    const usualLimit = maxFileBytes({ ...this.format, indirections: [1] });
    for (const { name, bytes } of added) {
      if (bytes.length <= usualLimit || holds(image, name, bytes)) continue;
      fail(name, `the file is ${bytes.length} bytes, but this tree's mkfs can write at most ${usualLimit}`);
    }
    return image;
  }

  private originOf(run: HostRun, at: string): Origin {
    const { toolchain, folder } = this;
    // The name becomes that of a file in the output folder, so it must not be a path on any host.
    const name = posix
      .basename(at)
      .replace(folder === undefined ? /^_/ : /^/, "")
      .replace(/[\\:\p{Cc}]|^\.{0,2}$/gu, "_");
    const given = run.files.read(at) ?? new Uint8Array();
    const elf = toolchain.original(given);
    if (!toolchain.isExecutable(elf)) return { name, at, path: shown(at), bytes: given };
    return { name, at, path: shown(at), elf, bytes: elf === given ? toolchain.stripped(shown(at), elf) : given };
  }
}

/** A tree may have taught its kernel about larger files, and not its mkfs. */
function holds(image: Uint8Array, name: string, bytes: Uint8Array): boolean {
  try {
    const volume = Volume.open("fs.img", image);
    const inode = lookUp(volume, name);
    return inode !== undefined && sameBytes(volume.read(inode.number), bytes);
  } catch (error) {
    return !recoverable(error);
  }
}

/** For a disk that is like no xv6's, the limits are left to its mkfs. */
function formatOf(image: Uint8Array): Format {
  try {
    const { layout } = Volume.open("fs.img", image);
    // An address that no file has used yet is most likely for a doubly indirect block.
    const { bytes, addressesAt } = inodeShape(layout);
    const spare = addressesAt + 4 * addressDepths(layout).length < bytes;
    return spare ? { ...layout, indirections: [...(layout.indirections ?? [1]), 2] } : layout;
  } catch (error) {
    recoverable(error);
    return { ...STOCK_FORMAT, directBlocks: Number.MAX_SAFE_INTEGER };
  }
}
