// `xv6ts build` and `xv6ts test` as functions that print nothing.

import { build as buildImages, type Host } from "../../builder/index.js";
import { loadMachine } from "../machine/bare-machine.js";
import { explainShortage } from "../workers/shortage.js";
import type { Build, BuildOptions, TestOptions, TestResult } from "./types.js";

export async function build(host: Host, options: BuildOptions = {}): Promise<Build> {
  const warnings: string[] = [];
  const { bootDisk, fileSystem, system } = await buildImages(host, {
    ...options,
    loadMachine,
    onWarning: (text) => warnings.push(text),
  }).catch(explaining(host));
  return { bootDisk, fileSystem, hardware: system.hardware, kernel: system.kernel, warnings };
}

export async function runTests(host: Host, options: TestOptions = {}): Promise<TestResult[]> {
  return (await import("../test/run-tests.js")).runTests(host, options).catch(explaining(host));
}

const explaining =
  (host: Host) =>
  (error: unknown): never => {
    throw explainShortage(host, error);
  };
