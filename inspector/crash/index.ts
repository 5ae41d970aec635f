// Crashes in words. `watchFaults` needs no debug information; the rest is for when it has spoken.

export { explainOutcome } from "./explain.js";
export { type UserFault, watchFaults } from "./fault-watch.js";
export { crashSite } from "./kernel-crash.js";
export { explainFault, type FaultExplanation } from "./user-fault.js";
