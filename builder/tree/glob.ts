// File name patterns, as the shell and make both use them: `*`, `?` and `[a-z]`, with `\` to quote.

import { type Budget, Cost } from "./budget.js";
import { type FileSystem, resolvePath } from "./file-system.js";

const ELEMENT = /\\.|\[[!^]?\]?[^\]]{0,200}\]|./gs;

export function hasWildcard(pattern: string): boolean {
  return /[*?[]/.test(pattern.replace(/\\./gs, ""));
}

export function quotePattern(text: string): string {
  return text.replace(/[*?[\\]/g, "\\$&");
}

export function unquotePattern(pattern: string): string {
  return pattern.replace(/\\(.)/gs, "$1");
}

/** Going back only to the latest `*` is enough, so the time is at most the product of the lengths. */
export function matchesPattern(pattern: string, text: string, budget: Budget): boolean {
  budget.spend(Cost.step + pattern.length * (text.length + 1));
  const elements = pattern.match(ELEMENT) ?? [];
  let next = 0;
  let star: { element: number; at: number } | undefined;
  for (let at = 0; at < text.length; ) {
    if (elements[next] === "*") star = { element: ++next, at };
    else if (next < elements.length && matchesElement(elements[next], text[at])) [next, at] = [next + 1, at + 1];
    else if (star === undefined) return false;
    else [next, at] = [star.element, ++star.at];
  }
  return elements.slice(next).every((element) => element === "*");
}

function matchesElement(element: string, letter: string): boolean {
  if (element.length === 1) return element === "?" || element === letter;
  if (element[0] === "\\") return element[1] === letter;
  const negated = /^\[[!^]/.test(element);
  const ranges = [...element.slice(negated ? 2 : 1, -1).matchAll(/(.)(?:-(.))?/gs)];
  return ranges.some(([, low, high = low]) => low <= letter && letter <= high) !== negated;
}

/** The paths that match, sorted. A wildcard does not see what an earlier build left behind. */
export function glob(files: FileSystem, folder: string, pattern: string, budget: Budget): string[] {
  let found = [""];
  for (const [index, part] of pattern.split("/").entries()) {
    found = found.flatMap((parent) => {
      const prefix = index === 0 ? "" : `${parent}/`;
      if (!hasWildcard(part)) return [prefix + unquotePattern(part)];
      return files
        .list(resolvePath(folder, prefix))
        .filter((name) => (name[0] !== "." || part[0] === ".") && matchesPattern(part, name, budget))
        .map((name) => prefix + name)
        .filter((path) => !files.isLeftOver(resolvePath(folder, path)));
    });
  }
  return found.filter((path) => {
    const kind = files.kind(resolvePath(folder, path));
    return kind === "folder" || (kind === "file" && !path.endsWith("/"));
  });
}
