// What the front ends share. library.ts is the part that the package exports.

export { SearchWorkers } from "./check/search-workers.js";
export { type CheckSetup, startExplorer } from "./check/setup.js";
export { option, replayCommand, sameBuild, shellCommand } from "./command-line.js";
export { loadMachine } from "./machine/bare-machine.js";
export { cpuCountNote, DEFAULT_CPUS } from "./machine/cpu-count.js";
export { equipment } from "./machine/hardware.js";
export { BOOT_SECONDS, BOOT_SEED, beginSchedule } from "./machine/schedule.js";
export { type SymbolDisks, symbolSources } from "./machine/symbols.js";
export { DEFAULT_TIMEOUT, SUITES, type Suite } from "./test/defaults.js";
export { groupBy } from "./test/group-by.js";
export type { Status } from "./test/judge.js";
export type { TestResult } from "./test/plan.js";
export { runTests } from "./test/run-tests.js";
