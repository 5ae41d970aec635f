// One i686 CPU: its interface, and the interpreter that implements it.

export { Cpu } from "./cpu.js";
export { Attribute } from "./descriptors.js";
export type { Accelerator } from "./interpreter.js";
export type * from "./processor.js";
