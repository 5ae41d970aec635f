// The host that Node gives, and what else the command needs of Node.

export {
  defaultJobs,
  explainShortage,
  isShortage,
  machineAddressSpace,
  NO_GUARDS_FLAG,
  Shortage,
  SPARE_ADDRESS_SPACE,
  usesGuards,
  workersThatFit,
} from "./capacity.js";
export { claimDisk, readDisk, replaceDisk, requireUnclaimed } from "./disk-image.js";
export { attempt, digest, errorCode, makeFolder, readIfPresent, readInput, writeAtomically } from "./files.js";
export { cgroupCpus, cgroupMemory, freeAddressSpace, mappingLimits, usableCpus } from "./limits.js";
export { withLock } from "./lock.js";
export { PACKAGE_ROOT } from "./package-root.js";
export { isSameFile } from "./same-file.js";
export { allowV8Flags, setV8Flags, startWorker, THREAD_ADDRESS_SPACE } from "./threads.js";
export { favourWarmUp, keepHeapSmall, keepIdlingCheap, tuneHost } from "./v8-flags.js";
