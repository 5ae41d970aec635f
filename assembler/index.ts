export { type AssembleOptions, assembleStatements } from "./assemble/assembler.js";
export * from "./diagnostics.js";
export { type DisassembledLine, disassemble, disassembleAt } from "./disassemble/disassemble.js";
export { type ObjdumpOptions, objdump } from "./disassemble/objdump.js";
export * from "./dwarf/index.js";
export * from "./elf/index.js";
export { MAX_INSTRUCTION_LENGTH } from "./isa/index.js";
export * from "./link/index.js";
export { decodeSource, MAX_SOURCE_BYTES } from "./source-text.js";
export * from "./statement.js";
export { describeStray, isLookalike } from "./stray.js";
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
