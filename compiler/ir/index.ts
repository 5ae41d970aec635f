// The intermediate representation. The front end needs module.ts and builder.ts; the rest is for the passes.

export type { AtomicOp } from "./atomics.js";
export type { BitOp } from "./bits.js";
export * from "./builder.js";
export * from "./dominators.js";
export * from "./evaluate.js";
export * from "./function.js";
export type { InlineAsm, InlineAsmOperand } from "./inline-asm.js";
export * from "./instruction.js";
export * from "./loops.js";
export * from "./module.js";
export { isWide, type Size, type Value } from "./wide.js";
