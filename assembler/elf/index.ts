export { type Archive, type ArchiveMember, isArchive, readArchive, writeArchive } from "./archive.js";
export * from "./constants.js";
export {
  createSection,
  createSymbol,
  type ElfFile,
  type Executable,
  type ObjectFile,
  type ObjectSymbol,
  type Relocation,
  type Section,
  type Segment,
  type SymbolBinding,
  type SymbolType,
  type SymbolVisibility,
  setContents,
} from "./model.js";
export { extractBinary, type StripLevel, strip } from "./objcopy.js";
export { isElf, readElf } from "./read.js";
export { writeExecutable, writeObject } from "./write.js";
