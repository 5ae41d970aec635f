export { type Archive, type ArchiveMember, isArchive, readArchive, writeArchive } from "./archive.js";
export { alignUp, ByteReader, ByteWriter, hex, read32, write32 } from "./bytes.js";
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
export {
  createSection,
  createSymbol,
  fieldSize,
  isCompressed,
  isDebugSection,
  isLoaded,
  setContents,
} from "./model.js";
export { extractBinary, memoryImage, type StripLevel, strip, stripFile } from "./objcopy.js";
export { isElf, readElf } from "./read.js";
export { writeExecutable, writeObject } from "./write.js";
