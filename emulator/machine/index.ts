// The PC as a whole: CPUs, memory and devices under one deterministic scheduler.

export type { CpuStatus } from "./core.js";
export type { FlatProgram } from "./firmware.js";
export { Machine, type MachineSnapshot } from "./machine.js";
export type { MissingUse } from "./missing-log.js";
export type { MachineObserver, UserScheduler } from "./observers.js";
export { type Engine, hostMemorySize, type MachineOptions } from "./options.js";
export { AdaptivePolicy, type SchedulerState, type Slice, type SlicePolicy } from "./policy.js";
export { Random } from "./random.js";
export type { RunLimits } from "./scheduler.js";
export { type FinalStop, isFinal, MachineError, type MachineStop } from "./stop.js";
