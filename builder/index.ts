export { addFile, type Build, type BuildOptions, build, openSystem, withFiles } from "./build.js";
export { pathWithin } from "./folders/confined-folder.js";
export { bundledSources, Sources } from "./folders/sources.js";
export type * from "./host/host.js";
export * as posix from "./host/posix.js";
export { type CcCommand, parseCcArguments } from "./options/cc-arguments.js";
export { isMakeVariable } from "./options/make-variables.js";
export { withoutDisabled } from "./options/warning-options.js";
export { commandName, RESERVED_NAMES } from "./programs/command-name.js";
export {
  type AddedFile,
  checkedName,
  fitting,
  isProgramSource,
  notCompiledWarning,
  requireDistinctNames,
  shellCanStart,
} from "./programs/disk-files.js";
export { BuildSteps, forEachInput } from "./steps/build-steps.js";
export { assembleSource, type Product, type Stage, type TranslateFlags, translate } from "./steps/translate.js";
export type { Hardware } from "./system/hardware.js";
export { copyBundledTree } from "./system/init.js";
export type { System } from "./system/system.js";
export { buildLibrary, buildService, PROGRAM_LINK, USER_HEADERS } from "./system/system.js";
export type { BareMachine } from "./tree/hosted/bare-machine.js";
