export type * from "./description.js";
export type { DebugMember, DebugType } from "./types.js";
export { writeDebugInfo } from "./write-info.js";
export { buildLineTable, type LineRow, type LineSequence } from "./write-lines.js";
