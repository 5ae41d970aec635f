export type { BareMachine } from "./bare-machine.js";
export { requireBootable } from "./boot-disk.js";
export { addFile, type Build, type BuildOptions, build, openSystem, withFiles } from "./build.js";
export { type CcCommand, parseCcArguments } from "./cc-arguments.js";
export { commandName, RESERVED_NAMES } from "./command-name.js";
export { pathWithin } from "./confined-folder.js";
export {
  type AddedFile,
  checkedName,
  fitting,
  isProgramSource,
  notCompiledWarning,
  requireDistinctNames,
  shellCanStart,
} from "./disk-files.js";
export { claimDisk, readDisk, replaceDisk, requireUnclaimed } from "./disk-image.js";
export { type DiskFile, ensureDirectory, listDirectory, lookUp, putFile } from "./fs/files.js";
export { type Format, InodeType, NAME_BYTES, ROOT_INODE, SECTOR_BYTES, STOCK_FORMAT } from "./fs/layout.js";
export { makeFileSystem } from "./fs/mkfs.js";
export { requireInode, walk } from "./fs/tree.js";
export { requireSound, verify } from "./fs/verify.js";
export { type Inode, Volume } from "./fs/volume.js";
export type { Hardware } from "./hardware.js";
export { attempt, errorCode, makeFolder, readIfPresent, readInput, writeAtomically } from "./host-files.js";
export { cgroupCpus, cgroupMemory, freeAddressSpace, mappingLimits, usableCpus, usableMemory } from "./host-limits.js";
export { copyBundledTree } from "./init.js";
export { isMakeVariable } from "./make-variables.js";
export { PACKAGE_ROOT } from "./package-root.js";
export { Sources } from "./sources.js";
export type { System } from "./system.js";
export { buildLibrary, PROGRAM_LINK, USER_HEADERS } from "./system.js";
export { allowV8Flags, setV8Flags, startWorker, THREAD_ADDRESS_SPACE } from "./threads.js";
export { assembleSource, type Product, type Stage, type TranslateFlags, translate } from "./translate.js";
export { withoutDisabled } from "./warning-options.js";
export { forEachInput, Workshop } from "./workshop.js";
