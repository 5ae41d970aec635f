// The host that Node gives, and what else the command needs of Node.

export { defaultJobs, machineAddressSpace, NO_GUARDS_FLAG, SPARE_ADDRESS_SPACE, usesGuards } from "./capacity.js";
export { shellCommand } from "./command-line.js";
export { claimDisk, readDisk, replaceDisk, requireUnclaimed } from "./disk-image.js";
export { attempt, errorCode, makeFolder, readIfPresent, readInput, writeAtomically } from "./files.js";
export { nodeHost } from "./host.js";
export { cgroupCpus, cgroupMemory, mappingLimits } from "./limits.js";
export { PACKAGE_ROOT } from "./package-root.js";
export { isSameFile } from "./same-file.js";
export { startWorker, THREAD_ADDRESS_SPACE } from "./threads.js";
export { allowV8Flags } from "./v8-flags.js";
