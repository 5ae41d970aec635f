// Copies the bundled kernel and userland, for a user who wants to change them.

import { fail } from "../../formats/source/index.js";
import { bundledSources } from "../folders/sources.js";
import type { Host } from "../host/host.js";
import { OWN_FOLDERS } from "./open-tree.js";

/** Returns the number of files. Nothing is copied if either folder is already there. */
export function copyBundledTree(host: Host, folder: string): number {
  const { dirname, join } = host.path;
  for (const path of OWN_FOLDERS.map((name) => join(folder, name))) {
    if (host.files.kind(path))
      fail(path, "this is already there, and may hold your work. Move it, or choose another folder");
  }
  const bundled = bundledSources(host);
  const names = OWN_FOLDERS.flatMap((name) => bundled.list(name));
  for (const name of names) {
    const path = join(folder, name);
    host.files.makeFolder(dirname(path));
    // Written anew and not copied, since an installed package's files may be read-only.
    host.files.write(path, bundled.require(name));
  }
  return names.length;
}
