// Picks the name that a misspelt one most likely stands for.

const MAX_COMPARED_LENGTH = 100;

/** Allows about one slip in four characters. Differences of case and leading underscores count for less than one. */
export function closestName(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > MAX_COMPARED_LENGTH) return undefined;
  const plain = (text: string) => text.toLowerCase().replace(/^_+/, "");
  const wanted = plain(name);
  let best: string | undefined;
  let bound = Math.min(Math.floor(wanted.length / 4), 3) + 1;
  for (const candidate of candidates) {
    const other = plain(candidate);
    if (candidate === name || Math.abs(other.length - wanted.length) >= bound) continue;
    const distance = editDistance(wanted, other);
    if (distance < bound) [best, bound] = [candidate, distance];
  }
  return best;
}

/** The fewest insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. */
export function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1])
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}
