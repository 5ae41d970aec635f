// Threads, locks and backtraces of any xv6, read through the kernel's own symbols and debug information.

export { consoleRoom } from "./console-room.js";
export type * from "./model.js";
export type { NameDepth } from "./names.js";
export { ThreadTable } from "./thread-table.js";
export { formatFrame, ownFrame } from "./unwind.js";
export { SystemView } from "./view.js";
