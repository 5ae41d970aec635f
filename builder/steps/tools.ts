// All that a build needs only when something is stale. It is loaded on demand, so a build with nothing to do is quick.

export { extractBinary, strip, writeArchive } from "../../formats/elf/index.js";
export { link } from "../../linker/index.js";
export { translate } from "./translate.js";
