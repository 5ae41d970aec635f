export * from "./diagnostics.js";
export * from "./dwarf/index.js";
export * from "./elf/index.js";
