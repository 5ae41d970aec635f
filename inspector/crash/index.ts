// Crashes in words. `watchFaults` needs no symbols; the rest is for when it has spoken.

export { explainOutcome } from "./explain.js";
export { type UserFault, watchFaults } from "./fault-watch.js";
export { explainFault, type FaultExplanation, NOWHERE } from "./user-fault.js";
