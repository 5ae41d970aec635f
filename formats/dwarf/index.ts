export {
  At,
  Cfa,
  Encoding,
  Form,
  LANGUAGE_ASSEMBLER,
  LANGUAGE_C99,
  Op,
  REGISTER_EIP,
  REGISTER_ESP,
  Tag,
} from "./constants.js";
export {
  DebugInfo,
  type FunctionInfo,
  type GlobalInfo,
  readDebugInfo,
  type SourceFrame,
  type VariableInfo,
} from "./debug-info.js";
export { type DwarfLocation, type FrameState, readValueAt } from "./locate.js";
export type { SourceLine } from "./read-lines.js";
export type { AddressRange } from "./read-ranges.js";
export type { ProgramSymbol } from "./symbol-index.js";
export { enumeratorName, findMember, plainType, sizeOfType } from "./type-queries.js";
export type { DebugMember, DebugType, EnumType, FunctionType, RecordType } from "./types.js";
export { debugInfoOfObject, type ObjectDebugInfo } from "./unlinked.js";
export { buildLineTable, type LineRow } from "./write-lines.js";
