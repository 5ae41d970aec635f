// `xv6ts build` and `xv6ts test` as functions that print nothing.

import { build as buildImages } from "../../builder/index.js";
import { loadMachine } from "../machine/bare-machine.js";
import { explainShortage } from "../node/index.js";
import type { Build, BuildOptions, TestOptions, TestResult } from "./types.js";

/** Builds what is stale. Throws `InputError`, and `out` then keeps the images that it had. */
export async function build(options: BuildOptions = {}): Promise<Build> {
  const warnings: string[] = [];
  const { bootDisk, fileSystem, system } = await buildImages({
    ...options,
    loadMachine,
    onWarning: (text) => warnings.push(text),
  }).catch(rethrow);
  return { bootDisk, fileSystem, hardware: system.hardware, kernel: system.kernel, warnings };
}

/** Runs each program on a fresh machine. A program or tree that does not build is a result, not an error. */
export async function runTests(options: TestOptions = {}): Promise<TestResult[]> {
  return (await import("../test/run-tests.js")).runTests(options).catch(rethrow);
}

function rethrow(error: unknown): never {
  throw explainShortage(error);
}
