// What the compiler may read when it builds the user's own file against a stranger's headers.
//
// The user's file may include anything. The tree's headers must not, and the compiler does not say who is asking. So a
// file outside the tree can be read only if another such file, or the command line, names it.

import type { ConfinedFolder } from "./confined-folder.js";
import { Sources } from "./sources.js";

const NAMED_FILE = /(?:#[ \t]*include|\.incbin|\.include)[ \t]*"([^"\n]+)"/g;

export type InsideReader = (inside: string) => Uint8Array | undefined;

/** `folders` gives the reader for each folder that anything may include from. */
export function programSources(
  user: Sources,
  program: string,
  folders: ReadonlyMap<ConfinedFolder, InsideReader>,
): Sources {
  const { host } = user;
  const named = new Set([user.hostPath(program)]);
  const sources = new Sources(host, user.root, (path) => {
    const hostPath = user.hostPath(path);
    for (const [folder, read] of folders) {
      const inside = folder.locate(hostPath);
      if (inside !== undefined) return read(inside);
    }
    if (!named.has(hostPath)) return undefined;
    const bytes = path === program ? user.require(path) : user.bytes(path);
    // Without its NULs, UTF-16 reads as ASCII.
    const text = new TextDecoder().decode(bytes).replaceAll("\0", "");
    for (const [, name] of text.matchAll(NAMED_FILE)) named.add(host.path.resolve(host.path.dirname(hostPath), name));
    return bytes;
  });
  sources.require(program);
  return sources;
}
