// What the front ends share. library.ts is the part that the package exports.

export { DEFAULT_CHECK_TIMEOUT } from "./check/defaults.js";
export { searchSchedules } from "./check/search-workers.js";
export { type CheckSetup, checkSetup, startExplorer } from "./check/setup.js";
export { option, replayCommand, sameBuild } from "./command-line.js";
export { type GdbConnection, LiveRun } from "./driver/live-run.js";
export type * from "./driver/machine-view.js";
export { type PaceControl, Pacer } from "./driver/pacer.js";
export { ShellDriver, type StrideOptions, type Strides } from "./driver/shell-driver.js";
export { ViewBuilder } from "./driver/view-builder.js";
export { loadMachine } from "./machine/bare-machine.js";
export { cpuCountNote, DEFAULT_CPUS } from "./machine/cpu-count.js";
export { machineHardware } from "./machine/hardware.js";
export { BOOT_SECONDS, BOOT_SEED } from "./machine/schedule.js";
export { type SymbolDisks, symbolSources } from "./machine/symbols.js";
export { MEMORY_PACKAGE_ROOT, memoryHost } from "./memory-host.js";
export { DEFAULT_TIMEOUT, SUITES, type Suite } from "./test/defaults.js";
export { groupBy } from "./test/group-by.js";
export type { TestResult } from "./test/plan.js";
export { runTests } from "./test/run-tests.js";
export { startService } from "./workers/services.js";
export { explainShortage, Shortage } from "./workers/shortage.js";
