// xv6 puts its README on the disk, and students often hand a tree in without it.

import { utf8 } from "../../formats/source/index.js";
import * as posix from "../host/posix.js";
import type { BuildContext } from "../shell/shell.js";
import type { FileSystem } from "./file-system.js";

export function isReadme(name: string): boolean {
  return posix.basename(name) === "README";
}

/** If `path` is a README that is missing, writes one and returns true. */
export function standInForReadme(context: BuildContext, files: FileSystem, path: string): boolean {
  if (!isReadme(path) || files.kind(path) || files.whyRefused(path)) return false;
  if (files.kind(posix.dirname(path)) !== "folder") return false;
  const message = "there is no README for the disk, so a line of text stands in for it";
  context.warn({ severity: "warning", at: context.budget.place, message });
  files.write(path, utf8("This tree was handed in without its README.\n"));
  return true;
}
