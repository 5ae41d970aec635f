// Finds the file that an `#include` names (C11 6.10.2).

import type { SourceFile } from "../../formats/source/index.js";
import { missingHeaderAdvice } from "../standard-library.js";
import { builtInHeader } from "./headers.js";
import { type PpToken, spell } from "./token.js";

export interface IncludeOptions {
  /** Searched in order, after the including file's own folder for `"name"`, and before the built-in headers. */
  readonly includePaths?: readonly string[];
  /** As after `-iquote`: searched before `includePaths`, and only for `"name"`. */
  readonly quotePaths?: readonly string[];
  /** The file at a path, or nothing if there is none. Giving the same object again saves lexing it again. */
  readonly readFile?: (path: string) => SourceFile | undefined;
}

export interface HeaderName {
  readonly name: string;
  readonly quoted: boolean;
}

/** Reads `"name"` or `<name>`. */
export function headerName(tokens: readonly PpToken[]): HeaderName | undefined {
  if (tokens[0]?.kind === "string") return { name: tokens[0].text.slice(1, -1), quoted: true };
  const close = tokens.findIndex((token) => token.text === ">");
  return tokens[0]?.text === "<" && close > 1 ? { name: spell(tokens.slice(1, close)), quoted: false } : undefined;
}

/** With `next`, as for `#include_next`, the search goes on from the place where `includer` itself would be found. */
export function findHeader(
  { name, quoted }: HeaderName,
  includer: SourceFile,
  options: IncludeOptions,
  next = false,
): SourceFile | undefined {
  if (/^(?:[A-Za-z]:)?[\\/]/.test(name)) return options.readFile?.(name);
  const beside = includer.name.replace(/[^\\/]*$/, "");
  const folders = [
    ...(quoted && !next ? [beside] : []),
    ...((quoted && options.quotePaths) || []),
    ...(options.includePaths ?? []),
  ];
  const paths = folders.map((folder) => joinPath(folder, name));
  for (const path of paths.slice(next ? paths.indexOf(includer.name) + 1 : 0)) {
    const found = options.readFile?.(path);
    if (found !== undefined) return found;
  }
  return builtInHeader(name);
}

/** Drops `./`, so that messages give short names. `..` stays: across a symbolic link it cannot be cancelled. */
function joinPath(folder: string, name: string): string {
  const path = folder === "" || /[\\/]$/.test(folder) ? folder + name : `${folder}/${name}`;
  return path.replace(/(?<=^|\/)(?:\.\/+)+/g, "");
}

export function missingHeaderMessage({ name }: HeaderName, includer: SourceFile, options: IncludeOptions): string {
  const userHeader = (): string | undefined => findHeader({ name: "user.h", quoted: true }, includer, options)?.text;
  return `cannot find the header '${name}'${missingHeaderAdvice(name, userHeader)}`;
}
