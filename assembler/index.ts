export * from "./diagnostics.js";
export * from "./dwarf/index.js";
export * from "./elf/index.js";
export * from "./statement.js";
export { printAssembly, printExpression, printOperand } from "./syntax/print.js";
