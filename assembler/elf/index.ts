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
export { writeExecutable, writeObject } from "./write.js";
