// Paths with `/` between names, as Node's `path.posix` handles them when the current folder is the root.

export const sep = "/";

export const isAbsolute = (path: string): boolean => path.startsWith("/");

export function normalize(path: string): string {
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === ".." && names.length > 0 && names.at(-1) !== "..") names.pop();
    else if (name !== "" && name !== "." && !(name === ".." && isAbsolute(path))) names.push(name);
  }
  if (isAbsolute(path) && names.length === 0) return "/";
  return (isAbsolute(path) ? "/" : "") + (names.join("/") || ".") + (path.endsWith("/") ? "/" : "");
}

export const join = (...parts: string[]): string => normalize(parts.filter((part) => part !== "").join("/"));

export function resolve(...parts: string[]): string {
  return join("/", ...parts.slice(Math.max(0, parts.findLastIndex(isAbsolute))), ".");
}

export function relative(from: string, to: string): string {
  const [start, end] = [from, to].map((path) => resolve(path).split("/").filter(Boolean));
  let shared = 0;
  while (shared < start.length && start[shared] === end[shared]) shared++;
  return [...start.slice(shared).fill(".."), ...end.slice(shared)].join("/");
}

export function basename(path: string): string {
  return path.split("/").findLast((name) => name !== "") ?? "";
}

export function dirname(path: string): string {
  const slash = path.lastIndexOf("/", path.lastIndexOf(basename(path)));
  return basename(path) !== "" && slash > 0 ? path.slice(0, slash) : isAbsolute(path) ? "/" : ".";
}

export function extname(path: string): string {
  const name = basename(path);
  const dot = name.lastIndexOf(".");
  return dot <= 0 || name === ".." ? "" : name.slice(dot);
}

/** The last name without its ending. */
export const stem = (path: string): string => basename(path).slice(0, -extname(path).length || undefined);
