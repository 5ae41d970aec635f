// All that a build needs only when something is stale. It is loaded on demand, so a build with nothing to do is quick.

export { extractBinary, link, strip, writeArchive } from "../assembler/index.js";
export { translate } from "./translate.js";
