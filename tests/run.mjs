// Runs a TypeScript program of tests/, such as the benchmark: node tests/run.mjs FILE [ARG...]
// It is bundled into dist/ first, where it finds the worker scripts and the package's root as the command does.

import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "rolldown";

const [input] = process.argv.splice(2, 1);
const file = join(import.meta.dirname, "..", "dist", `script-${process.pid}.mjs`);
process.once("exit", () => rmSync(file, { force: true }));
await build({ input: resolve(input), platform: "node", external: ["v86"], output: { file, codeSplitting: false } });
await import(pathToFileURL(file).href);
