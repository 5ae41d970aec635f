// Gathers the files whose symbols explain a machine.

import type { AddedFile } from "../../builder/index.js";
import { InodeType, listDirectory, ROOT_INODE, Volume } from "../../formats/disk/index.js";
import { isElf } from "../../formats/elf/index.js";
import { InputError } from "../../formats/source/index.js";
import type { ProgramFile, SymbolSources } from "../../inspector/index.js";

export interface SymbolDisks {
  readonly boot: Uint8Array;
  readonly fileSystem: Uint8Array;
  readonly built?: { readonly files: readonly AddedFile[] };
}

/** A build's programs come first, since they go on the disk stripped. The disk is read only if `programs` is. */
export function symbolSources({ boot, fileSystem, built }: SymbolDisks): SymbolSources {
  return {
    bootDisk: boot,
    get programs() {
      const known = (built?.files ?? []).flatMap(({ name, elf }) => (elf ? [{ name, elf }] : []));
      return [...known, ...programsOn(fileSystem)];
    },
  };
}

function programsOn(image: Uint8Array): ProgramFile[] {
  try {
    const volume = Volume.open("the file system", image);
    return listDirectory(volume, ROOT_INODE)
      .filter(({ inode }) => volume.inode(inode).type === InodeType.file)
      .map(({ name, inode }) => ({ name: name.replace(/\p{Cc}/gu, "?"), elf: volume.read(inode) }))
      .filter(({ elf }) => isElf(elf));
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}
