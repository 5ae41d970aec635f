// The rules of docs/internals/architecture.md on who may import whom.

import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { describe, expect, test } from "vitest";

const ROOT = join(import.meta.dirname, "..");

const FORMATS = ["source", "elf", "dwarf", "i386", "disk"].map((name) => `formats/${name}`);
const TOOLCHAIN = [...FORMATS, "assembler", "linker", "compiler", "builder"];
const CORE = [...TOOLCHAIN, "emulator", "inspector", "checker", "grader"];

/** The folders whose index.ts each folder may import. */
const ALLOWED = {
  "formats/source": [],
  "formats/i386": [],
  "formats/elf": ["formats/source"],
  "formats/disk": ["formats/source"],
  "formats/dwarf": ["formats/elf"],
  assembler: FORMATS,
  linker: FORMATS,
  compiler: [...FORMATS, "assembler", "linker"],
  builder: TOOLCHAIN,
  emulator: ["formats/i386"],
  inspector: [...FORMATS, "assembler", "emulator"],
  checker: [...FORMATS, "assembler", "emulator", "inspector"],
  grader: CORE,
  "api/node": [...CORE, "api"],
  api: CORE,
  cli: [...CORE, "api", "api/node"],
};
/** Only these use Node. The package's entry point gives the Node host to the library. */
const usesNode = (file) => /^(cli|api\/node)\//.test(file);
const EXCEPTIONS = ["api/library.ts imports api/node/index.js", "cli/program.ts imports package.json"];
const NODE_GLOBALS = /(?<![\w.`/-])(?:Buffer\.\w|process\.\w|setImmediate\b|NodeJS\.)/;

const folderOf = (file) => Object.keys(ALLOWED).find((folder) => file.startsWith(`${folder}/`));
const targetOf = (file, specifier) => posix.join(posix.dirname(file), specifier);

function breaches(file, text) {
  const folder = folderOf(file);
  const specifiers = [...text.matchAll(/(?:\bfrom |^import |\bimport\()"([^"]+)"/gm)].map((match) => match[1]);
  const wrong = specifiers.filter((specifier) => {
    if (!specifier.startsWith(".")) return specifier.startsWith("node:") && !usesNode(file);
    const target = targetOf(file, specifier);
    if (folderOf(target) === folder || EXCEPTIONS.includes(`${file} imports ${target}`)) return false;
    return !ALLOWED[folder].some((other) => target === `${other}/index.js`);
  });
  const global = usesNode(file) ? null : NODE_GLOBALS.exec(text.replace(/^\s*(\/\/|\/?\*).*/gm, ""));
  return [...wrong, ...(global ?? [])].map((name) => `${file} uses ${name}`);
}

/** Imports of values, which are followed when a module loads. */
const VALUE_IMPORT = /^(?:import|export) (?!type )[^;]*? from "(\.[^"]+)\.js"/gm;
const ANY_IMPORT = /^(?:import|export) [^;]*? from "(\.[^"]+)\.js"/gm;
const modules = (files) => new Map(files.map((file) => [file.replace(/\.tsx?$/, ""), read(file)]));

function circlesIn(sources, pattern = VALUE_IMPORT) {
  const circles = [];
  const done = new Set();
  const visit = (module, path) => {
    if (path.includes(module)) circles.push([...path.slice(path.indexOf(module)), module].join(" -> "));
    else if (!done.has(module)) {
      for (const [, specifier] of sources.get(module)?.matchAll(pattern) ?? [])
        visit(targetOf(module, specifier), [...path, module]);
      done.add(module);
    }
  };
  for (const module of sources.keys()) visit(module, []);
  return circles;
}

const FILES = [...new Set(Object.keys(ALLOWED).map((folder) => folder.split("/")[0]))].flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => /\.tsx?$/.test(name))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
);
const read = (file) => readFileSync(join(ROOT, file), "utf8");

test.each(Object.keys(ALLOWED))("%s imports only the interfaces below it", (folder) => {
  const files = FILES.filter((file) => folderOf(file) === folder);
  expect(files).not.toEqual([]);
  expect(files.flatMap((file) => breaches(file, read(file)))).toEqual([]);
});

// The compiler's files call one another as C's grammar does: an expression may hold a type or a statement.
test("outside the compiler, no modules import one another in a circle", () => {
  const files = FILES.filter((file) => folderOf(file) !== "compiler");
  expect(circlesIn(modules(files))).toEqual([]);
});

test("make's files form no circle, even through types", () => {
  expect(circlesIn(modules(FILES.filter((file) => file.startsWith("builder/make/"))), ANY_IMPORT)).toEqual([]);
});

test("the command and the API form no circle, even through types", () => {
  const files = FILES.filter((file) => /^(cli|api)\//.test(file));
  expect(circlesIn(modules(files), ANY_IMPORT)).toEqual([]);
});

describe("the check notices", () => {
  test.each([
    ["an import upwards", "assembler/a.ts", 'import { x } from "../compiler/index.js";'],
    ["a reach past an index", "cli/run/a.ts", 'const { x } = await import("../../builder/cache.js");'],
    ["Node in the emulator", "emulator/a.ts", 'export { x } from "node:fs";'],
    ["the Node host in the shared driver", "api/a.ts", 'import { nodeHost } from "./node/index.js";'],
    ["a global of Node's in the builder", "builder/a.ts", "const bytes = Buffer.from(text);"],
  ])("%s", (_, file, text) => expect(breaches(file, text)).toHaveLength(1));

  test("a circle", () => {
    const sources = new Map([
      ["a", 'import { b } from "./b.js";'],
      ["b", 'export { a } from "./a.js";'],
    ]);
    expect(circlesIn(sources)).toEqual(["a -> b -> a"]);
  });
});
