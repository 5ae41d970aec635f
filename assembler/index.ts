export { type AssembleOptions, assembleStatements } from "./assemble/assembler.js";
export { type DisassembledLine, disassemble, disassembleAt } from "./disassemble/disassemble.js";
export { type ObjdumpOptions, objdump } from "./disassemble/objdump.js";
export type {
  DebugFunction,
  DebugGlobal,
  DebugScope,
  DebugUnit,
  DebugVariable,
  FrameRow,
  LabelRange,
  Place,
} from "./dwarf/description.js";
export { writeDebugInfo } from "./dwarf/write-info.js";
export * from "./statement.js";
export { printAssembly, printExpression, printOperand } from "./syntax/print.js";
export type { FileReader } from "./syntax/reader.js";
export {
  type AssembleTextOptions,
  assemble,
  assembleToObject,
  type ParseOptions,
  parseAssembly,
  parseOperand,
} from "./text.js";
