// Guest memory and CPU state, shared by the interpreter and by generated code.

export * from "./layout.js";
export { Mmu, PageFault } from "./mmu.js";
export { type MemorySnapshot, type Mmio, PhysicalMemory } from "./physical.js";
