// The instruction set: its table and its decoder. Small and free of dependencies, so that the emulator can load it
// without the rest of the assembler.

export { decode } from "./decode.js";
export { type Form, forms, type OperandForm } from "./forms.js";
export * from "./instruction.js";
export type { Operation } from "./table.js";
export { describeUnsupported } from "./unsupported.js";
