// The rules of docs/architecture.md on who may import whom.

import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { describe, expect, test } from "vitest";

const ROOT = join(import.meta.dirname, "..");

/** What each folder may import from outside itself, packages aside. */
const ALLOWED = {
  assembler: [],
  compiler: ["assembler/index.js"],
  builder: ["assembler/index.js", "compiler/index.js"],
  emulator: ["assembler/isa/index.js"],
  inspector: ["assembler/index.js", "emulator/index.js"],
  cli: ["assembler", "compiler", "builder", "emulator", "inspector"]
    .map((folder) => `${folder}/index.js`)
    .concat("package.json"),
};
const RUNS_IN_A_BROWSER = ["assembler", "compiler", "emulator"];

function breaches(file, text) {
  const [folder] = file.split("/");
  const specifiers = [...text.matchAll(/(?:\bfrom |^import |\bimport\()"([^"]+)"/gm)].map((match) => match[1]);
  return specifiers
    .filter((specifier) => {
      if (!specifier.startsWith(".")) return specifier.startsWith("node:") && RUNS_IN_A_BROWSER.includes(folder);
      const target = posix.join(posix.dirname(file), specifier);
      return !target.startsWith(`${folder}/`) && !ALLOWED[folder].includes(target);
    })
    .map((specifier) => `${file} imports ${specifier}`);
}

test.each(Object.keys(ALLOWED))("%s imports only the interfaces below it", (folder) => {
  const files = readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => /\.tsx?$/.test(name))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`);
  expect(files).not.toEqual([]);
  expect(files.flatMap((file) => breaches(file, readFileSync(join(ROOT, file), "utf8")))).toEqual([]);
});

describe("the check notices", () => {
  test.each([
    ["an import upwards", "assembler/a.ts", 'import { x } from "../compiler/index.js";'],
    ["a reach past an index", "cli/run/a.ts", 'const { x } = await import("../../builder/cache.js");'],
    ["Node in the emulator", "emulator/a.ts", 'export { x } from "node:fs";'],
  ])("%s", (_, file, text) => expect(breaches(file, text)).toHaveLength(1));
});
