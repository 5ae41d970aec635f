// The package as a library: `import { boot, build } from "xv6ts"`. docs/library.md is its manual.
// These are the functions of library/, on the Node host.
//
// Its declarations name only the types of library/types.ts, so they compile in a project that has no other typings.

import * as guest from "./library/guest.js";
import * as system from "./library/system.js";
import * as toolchain from "./library/toolchain.js";
import type * as types from "./library/types.js";
import { nodeHost } from "./node/index.js";

export { GuestError, InputError } from "./library/errors.js";
export type * from "./library/types.js";

/** Builds what is stale. Throws `InputError`, and `out` then keeps the images that it had. */
export const build = (options?: types.BuildOptions): Promise<types.Build> => system.build(nodeHost, options);

/** Boots to the shell. Throws `GuestError` if the kernel does not get there, and `InputError` for a bad argument. */
export const boot = (images: types.Images, options?: types.BootOptions): Promise<types.Guest> =>
  guest.boot(nodeHost, images, options);

/** Runs each program on a fresh machine. A program or tree that does not build is a result, not an error. */
export const runTests = (options?: types.TestOptions): Promise<types.TestResult[]> =>
  system.runTests(nodeHost, options);

/** C to an object. Throws `InputError`. */
export const compile = (source: types.Source, options?: types.CompileOptions): Promise<types.Binary> =>
  toolchain.compile(nodeHost, source, options);

/** AT&T assembly to an object, through the preprocessor unless the name ends in `.s`. Throws `InputError`. */
export const assemble = (source: types.Source, options?: types.CompileOptions): Promise<types.Binary> =>
  toolchain.assemble(nodeHost, source, options);

/** Objects and archives, or their paths, to an executable. Throws `InputError`. */
export const link = (objects: readonly (types.Binary | string)[], options?: types.LinkOptions): Promise<types.Binary> =>
  toolchain.link(nodeHost, objects, options);
