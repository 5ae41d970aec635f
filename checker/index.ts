// Searches the schedules of one program for concurrency bugs. docs/internals/checker.md gives the method.

export { type CheckTarget, Explorer, StartFailure } from "./explorer.js";
export { type CheckJob, doJob, type JobResult } from "./jobs.js";
export { FINDING_KINDS, type Finding, type FindingKind, type Note } from "./model.js";
export { fingerprintOf } from "./program.js";
export type { Result } from "./reduce.js";
export { type Result as CheckResult, resultOf } from "./reduce.js";
export { decodeReplay, encodeReplay, type Replay } from "./replay.js";
export { type SearchOptions, type SearchReport, search } from "./search.js";
