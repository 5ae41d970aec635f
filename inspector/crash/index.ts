// Crashes and hangs in words. `watchFaults` and `SilenceWatch` need no symbols; the rest is for when they have spoken.

export { explainOutcome } from "./explain.js";
export { type UserFault, watchFaults } from "./fault-watch.js";
export { isWedged, SilenceWatch } from "./silence.js";
export { proveStuck } from "./stuck.js";
export { explainFault, type FaultExplanation, NOWHERE } from "./user-fault.js";
