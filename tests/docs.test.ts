// Every relative link and every source path in the manual leads somewhere.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";

const ROOT = join(import.meta.dirname, "..");
const FOLDERS = "api assembler builder checker cli compiler docs emulator formats grader inspector kernel-src linker";
const SOURCE = [...FOLDERS.split(" "), "tests", "userland"];

const entriesOf = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true }).map((name) => `${folder}/${name.replaceAll("\\", "/")}`);
const ENTRIES = [...readdirSync(ROOT), ...SOURCE.flatMap(entriesOf)];
const PAGES = ENTRIES.filter((path) => path.endsWith(".md"));
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const prose = (text) => text.replace(/^ *```.*?^ *```/gms, "");

/** The names that GitHub gives to a page's headings. */
const anchorsOf = (page) =>
  [...prose(read(page)).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

function brokenLinks(page, text) {
  const links = [...prose(text).matchAll(/\]\((?!\w+:)([^)]+)\)/g)].map(([, link]) => link);
  return links.filter((link) => {
    const [file, anchor] = link.split("#");
    const target = file === "" ? page : posix.join(posix.dirname(page), file);
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
}

/** A path that starts at a source folder must be whole. A TypeScript file may also be named by the end of its path. */
function missingPaths(text) {
  const words = text.match(/(?<![\w./*-])[\w-][\w./-]*[\w/](?![\w*./-]*\*)/g) ?? [];
  return words.filter((word) => {
    const path = word.replace(/\/$/, "");
    if (word.includes("/") && SOURCE.includes(path.split("/")[0])) return !existsSync(join(ROOT, path));
    return /\.tsx?$/.test(path) && !ENTRIES.some((entry) => `/${entry}`.endsWith(`/${path}`));
  });
}

/** Files that the reader is told to make, and a pattern. */
const EXAMPLES = ["tests/guest/kernel/triple.c", "NAME.worker.ts"];

test.each(PAGES)("the links and source paths of %s exist", (page) => {
  expect(brokenLinks(page, read(page))).toEqual([]);
  expect(missingPaths(read(page)).filter((path) => !EXAMPLES.includes(path))).toEqual([]);
});

test("the README or the architecture page links to every page", () => {
  const linked = ["README.md", "docs/internals/architecture.md"].flatMap((page) =>
    [...read(page).matchAll(/\]\(([^)#]+)/g)].map(([, link]) => posix.join(posix.dirname(page), link)),
  );
  expect(PAGES.filter((page) => page.startsWith("docs/") && !linked.includes(page))).toEqual([]);
});

test("a missing page, heading, folder or file is noticed", () => {
  const links = "[a](none.md) [b](commands.md#none) [c](commands.md#the-screen) [d](#options)";
  expect(brokenLinks("docs/check.md", links)).toEqual(["none.md", "commands.md#none"]);
  const paths = "`cli/none/`, `cli/main.ts`, `none.ts` and `jit/jit.ts`.";
  expect(missingPaths(paths)).toEqual(["cli/none/", "none.ts"]);
});
