// Source text, and the messages that point into it.

export { concatBytes, includesBytes, latin1, latin1Of, sameBytes, textOf, utf8 } from "./bytes.js";
export {
  type Diagnostic,
  fail,
  formatDiagnostic,
  InputError,
  type Location,
  Reporter,
  type SourceFile,
} from "./diagnostics.js";
export { describeStray, isLookalike } from "./stray.js";
export { decodeSource, MAX_SOURCE_BYTES } from "./text.js";
export { plural, printable } from "./wording.js";
