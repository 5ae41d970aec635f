// Copies the bundled kernel and userland, for a user who wants to change them.

import { lstatSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { attempt, makeFolder, PACKAGE_ROOT } from "../../api/node/index.js";
import { fail } from "../../formats/source/index.js";
import { Sources } from "../folders/sources.js";
import { OWN_FOLDERS } from "./open-tree.js";

/** Returns the number of files. Nothing is copied if either folder is already there. */
export function copyBundledTree(folder: string): number {
  for (const path of OWN_FOLDERS.map((name) => join(folder, name))) {
    const present = attempt(path, "make this folder", () => lstatSync(path, { throwIfNoEntry: false }));
    if (present) fail(path, "this is already there, and may hold your work. Move it, or choose another folder");
  }
  const bundled = new Sources(PACKAGE_ROOT);
  const names = OWN_FOLDERS.flatMap((name) => bundled.list(name));
  for (const name of names) {
    const path = join(folder, name);
    makeFolder(dirname(path));
    // Written anew and not copied, since an installed package's files may be read-only.
    attempt(path, "write it", () => writeFileSync(path, bundled.require(name), { flag: "wx" }));
  }
  return names.length;
}
