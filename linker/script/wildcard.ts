// Shell-style wildcards: `*`, `?` and `[a-z]`.

/** Takes time at most proportional to the product of the two lengths, which a regular expression would not. */
export function matchesWildcard(pattern: string, name: string): boolean {
  let p = 0;
  let afterStar = -1;
  let starEnd = 0;
  for (let n = 0; n < name.length; ) {
    if (pattern[p] === "*") {
      afterStar = ++p;
      starEnd = n;
      if (p === pattern.length) return true;
      continue;
    }
    p = matchOne(pattern, p, name[n++]);
    if (p >= 0) continue;
    if (afterStar < 0) return false;
    p = afterStar;
    n = ++starEnd;
  }
  while (pattern[p] === "*") p++;
  return p === pattern.length;
}

/** The index after the pattern's element at `p` if that matches `character`, otherwise -1. */
function matchOne(pattern: string, p: number, character: string): number {
  const close = pattern[p] === "[" ? pattern.indexOf("]", p + 2) : -1;
  if (close < 0) return pattern[p] === "?" || pattern[p] === character ? p + 1 : -1;
  const negated = pattern[p + 1] === "!" || pattern[p + 1] === "^";
  let found = false;
  for (let i = p + (negated ? 2 : 1); i < close; i++) {
    const low = pattern[i];
    if (pattern[i + 1] === "-" && i + 2 < close) i += 2;
    found ||= character >= low && character <= pattern[i];
  }
  return found !== negated ? close + 1 : -1;
}
