// Turns the files and folders that the user names into a list of test programs.

import type { Host } from "../../builder/index.js";
import { isProgramSource, pathWithin } from "../../builder/index.js";
import { fail } from "../../formats/source/index.js";
import { groupBy } from "./group-by.js";

export interface TestProgram {
  /** For reports: its file's name without the ending, and with its folders if another program has that name too. */
  readonly name: string;
  readonly path: string;
  /** The other files found in its folder, which it may want on its disk. */
  readonly neighbours: readonly string[];
}

export interface Discovery {
  readonly programs: readonly TestProgram[];
  /** What goes on every test's disk. */
  readonly shared: readonly string[];
  /** Every file met. */
  readonly all: readonly string[];
}

/** `helpers` go on the disk and are not run, even if a folder holds them. Folders are searched, except for `out`. */
export function discover(host: Host, inputs: readonly string[], helpers: readonly string[], out: string): Discovery {
  const isFolder = (path: string): boolean => host.files.kind(host.files.realPath(path, "read it")) === "folder";
  for (const path of helpers) if (isFolder(path)) fail(path, "--with takes a file, and this is a folder");
  const shared = distinct(host, [...helpers, ...inputs.filter((path) => !isFolder(path) && !isProgramSource(path))]);
  const all = distinct(host, [
    ...shared,
    ...inputs.flatMap((path) => (isFolder(path) ? search(host, path, out) : [path])),
  ]);
  const rest = all.slice(shared.length);
  const paths = rest.filter(isProgramSource);
  if (paths.length === 0) fail(inputs.join(" "), "there is no program to test here: no file ends in .c, .S or .o");

  const folders = groupBy(rest, (path) => host.path.resolve(host.path.dirname(path)));
  const namesakes = groupBy(paths, (path) => stem(host, path));
  const programs = paths.map((path) => ({
    name:
      namesakes.get(stem(host, path))?.length === 1
        ? stem(host, path)
        : longName(host, path, namesakes.get(stem(host, path)) ?? []),
    path,
    neighbours: folders.get(host.path.resolve(host.path.dirname(path))) ?? [],
  }));
  return { programs, shared, all };
}

/** The path from the current folder if it lies below that, which keeps messages short. */
export function shortPath(host: Host, path: string): string {
  const inner = pathWithin(host, ".", path);
  return inner === undefined ? path : host.path.normalize(inner);
}

/** A program's file name without `.c`, `.S` or `.o`. */
export function stem(host: Host, path: string): string {
  return host.path.basename(path).slice(0, -2);
}

/** In an order that no host changes. Links to folders are not followed, since they may go round in a circle. */
function search(host: Host, folder: string, out: string): string[] {
  const entries = host.files.list(folder);
  const names = new Set(entries.map(({ name }) => name));
  // What `make` leaves beside a source file is not a second test.
  const isCompiled = (name: string): boolean =>
    name.endsWith(".o") && (names.has(`${stem(host, name)}.c`) || names.has(`${stem(host, name)}.S`));
  return entries
    .filter(({ name }) => !name.startsWith(".") && !isCompiled(name))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = host.path.join(folder, entry.name);
      if (entry.kind === "folder")
        return host.path.resolve(path) === host.path.resolve(out) ? [] : search(host, path, out);
      return entry.kind === "other" ? [] : [path];
    });
}

/** The part of the path below the folder that all `namesakes` share. It keeps its ending if only that differs. */
function longName(host: Host, path: string, namesakes: readonly string[]): string {
  const parts = (one: string): string[] => host.path.resolve(one).split(host.path.sep);
  const own = parts(path);
  const fork = own.findIndex((part, i) => namesakes.some((other) => parts(other)[i] !== part));
  const name = own.slice(fork).join("/");
  const sameFolder = namesakes.filter(
    (other) => host.path.resolve(host.path.dirname(other)) === host.path.resolve(host.path.dirname(path)),
  );
  return sameFolder.length > 1 ? name : name.slice(0, -2);
}

function distinct(host: Host, paths: readonly string[]): string[] {
  return [...groupBy(paths, (path) => host.path.resolve(path)).values()].map(([first]) => first);
}
