// The tags of structs, unions and enums (C11 6.7.2.3).

import type { Token } from "../preprocess/token.js";
import type { Context, Tag } from "./context.js";

/**
 * Finds a tag or declares it. A `mention` means any visible one; `struct s;` (a declaration) and a definition mean one
 * in the current scope.
 */
export function resolveTag(
  context: Context,
  keyword: Tag["keyword"],
  name: Token,
  use: "mention" | "declaration" | "definition",
  newType: () => Tag["type"],
): Tag {
  const { scope } = context;
  let tag = use === "mention" ? context.lookUpTag(name.text) : scope.tags?.get(name.text);
  if (!tag) {
    tag = { at: name, keyword, type: newType(), defined: false };
    scope.tags ??= new Map();
    scope.tags.set(name.text, tag);
    if (scope.isPrototype) {
      const what = `'${keyword} ${name.text}'`;
      context.warn(
        name,
        `${what} is first declared in a parameter list, and is unknown outside it; declare it earlier`,
      );
    }
  }
  if (tag.keyword !== keyword)
    context.reject(name, `'${name.text}' is a tag for '${tag.keyword}', not '${keyword}'`, tag.at);
  if (use !== "definition") return tag;
  if (tag.defined) {
    const twice =
      tag.at !== name && tag.at.file === name.file && tag.at.line === name.line && tag.at.column === name.column;
    const message = `'${keyword} ${name.text}' is already defined`;
    if (twice) context.reject(name, `${message}: this header is included twice`);
    context.reject(name, message, tag.at);
  }
  tag.defined = true;
  return tag;
}
