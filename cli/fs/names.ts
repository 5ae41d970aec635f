// A guest can give a file any name. These make one safe for a terminal and for the host's file system.

const escaped = (character: string): string =>
  [...Buffer.from(character)].map((byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`).join("");

/** Control characters and `/` are written as in a URL. */
export function shownName(name: string): string {
  return name.replace(/[\p{Cc}\p{Cf}/]/gu, escaped);
}

/** The same on every host: one step of a path, which neither Windows nor POSIX gives any other meaning. */
export function hostName(name: string): string {
  return (
    shownName(name)
      .replace(/[\\:*?"<>|]|[. ]$/g, escaped)
      .replace(/^(?=(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$))./i, escaped) || escaped("\0")
  );
}
