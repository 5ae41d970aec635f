// Verdicts on what a test printed.

export { BoundedOutput, VerdictWatch } from "./output.js";
