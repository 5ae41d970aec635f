// The two jobs of objcopy that an operating system's build needs: stripping, and making a flat memory image.

import { fail } from "../source/index.js";
import { hex } from "./bytes.js";
import { MAX_FILE_SIZE, SHF_ALLOC } from "./constants.js";
import { type ElfFile, isDebugSection, isLoaded, type ObjectFile, type Section } from "./model.js";
import { readElf } from "./read.js";
import { writeExecutable, writeObject } from "./write.js";

/** "debug" removes debug information. "all" also removes symbols and every section that is not loaded. */
export type StripLevel = "debug" | "all";

export function strip(bytes: Uint8Array, name: string, level: StripLevel = "all"): Uint8Array {
  const file = stripFile(readElf(bytes, name), level);
  return file.kind === "executable" ? writeExecutable(file, name) : writeObject(file, name);
}

export function stripFile<File extends ObjectFile>(file: File, level: StripLevel): File {
  const kept = new Set(
    file.sections.filter(({ name, flags }) => flags & SHF_ALLOC || (level === "debug" && !isDebugSection(name))),
  );
  // What a remaining relocation refers to has to remain too. The loop also visits the sections that it adds.
  for (const { relocations } of kept) {
    for (const { symbol } of relocations) if (typeof symbol.section !== "string") kept.add(symbol.section);
  }
  const symbols = level === "all" ? [] : file.symbols;
  return {
    ...file,
    sections: file.sections.filter((section) => kept.has(section)),
    symbols: symbols.filter(({ section }) => typeof section === "string" || kept.has(section)),
  };
}

/** `objcopy -O binary`: memory from the lowest load address on. `only` names sections to keep, as `-j` does. */
export function extractBinary(bytes: Uint8Array, name: string, only?: readonly string[]): Uint8Array {
  return memoryImage(readElf(bytes, name), name, only);
}

export function memoryImage(file: ElfFile, name: string, only?: readonly string[]): Uint8Array {
  const loadAddresses = new Map<Section, number>();
  for (const { sections, address, loadAddress } of file.kind === "executable" ? file.segments : []) {
    for (const section of sections) loadAddresses.set(section, section.address - address + loadAddress);
  }
  const parts = file.sections
    .filter((section) => isLoaded(section) && (!only || only.includes(section.name)))
    .map((section) => ({ section, start: loadAddresses.get(section) ?? section.address }))
    .sort((a, b) => a.start - b.start);
  if (parts.length === 0) return new Uint8Array(0);

  const first = parts[0];
  const size = parts.reduce((end, { section, start }) => Math.max(end, start + section.size), 0) - first.start;
  if (size > MAX_FILE_SIZE) {
    const last = parts[parts.length - 1];
    const span = `from ${first.section.name} at ${hex(first.start)} to ${last.section.name} at ${hex(last.start)}`;
    fail(name, `a flat image ${span} would be ${size} bytes. Choose sections with -j, or link them closer together.`);
  }
  const image = new Uint8Array(size);
  for (const { section, start } of parts) image.set(section.data, start - first.start);
  return image;
}
