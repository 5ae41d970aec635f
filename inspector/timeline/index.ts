// Who ran when: the runs of threads on CPUs, a recent history to draw, and a trace of them all.

export { ChromeTrace } from "./chrome-trace.js";
export { History } from "./history.js";
export { type Load, LoadMeter } from "./load.js";
export { IDLE, type Run, ScheduleWatch } from "./schedule.js";
export { drawStrips, FOLDED, fittingCell, type Strips } from "./strips.js";
