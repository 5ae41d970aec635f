export { type Archive, type ArchiveMember, isArchive, readArchive, writeArchive } from "./archive.js";
export * from "./constants.js";
export type {
  ElfFile,
  Executable,
  ObjectFile,
  ObjectSymbol,
  Relocation,
  Section,
  Segment,
  SymbolBinding,
  SymbolType,
  SymbolVisibility,
} from "./model.js";
export { extractBinary, type StripLevel, strip } from "./objcopy.js";
export { isElf, readElf } from "./read.js";
export { writeObject } from "./write.js";
