export * from "./diagnostics.js";
export * from "./dwarf/index.js";
export * from "./elf/index.js";
export * from "./statement.js";
export { printAssembly, printExpression, printOperand } from "./syntax/print.js";
export { decodeSource, MAX_SOURCE_BYTES } from "./source-text.js";
export { describeStray } from "./stray.js";
