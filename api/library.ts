// The package as a library: `import { boot, build } from "xv6ts"`. docs/library.md is its manual.
//
// Its declarations name only the types of library/types.ts, so they compile in a project that has no other typings.

export { GuestError, InputError } from "./library/errors.js";
export { boot } from "./library/guest.js";
export { build, runTests } from "./library/system.js";
export { assemble, compile, link } from "./library/toolchain.js";
export type * from "./library/types.js";
