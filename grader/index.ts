// Verdicts on what a test printed.

export { BoundedOutput, VerdictWatch } from "./output.js";
export { type Status, statusOf, type Verdict, verdictOf } from "./verdict.js";
