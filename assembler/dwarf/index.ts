export type * from "./description.js";
export type { DebugMember, DebugType } from "./types.js";
export { buildLineTable, type LineRow, type LineSequence } from "./write-lines.js";
