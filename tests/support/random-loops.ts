// Random programs for the passes that reason about loops, signs and recursion. Each is written twice from one choice,
// as C and as JavaScript, and the JavaScript gives the expected result.

import fc from "fast-check";

const EDGES = [0, 1, -1, 2, -2, 3, 7, -8, 100, 0x7ffffffd, 0x7ffffffe, 0x7fffffff, -0x7fffffff, -0x7ffffffe];
const DIVISORS = [2, 3, 4, 7, 8, 10];
const RELATIONS = ["<", "<=", ">", ">=", "!=", "=="];

/** Both languages read `(a + b | 0)`, `(a / 2 | 0)` and `a % 2` alike. Only declarations differ. */
export function randomLoops(seed: number): { text: string; expected: number } {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 4000 });
  let used = 0;
  const pick = <T>(choices: readonly T[]): T => choices[numbers[used++ % numbers.length] % choices.length];
  const constant = () => `(${pick(EDGES)})`;

  const value = (names: string[]): string => {
    const name = pick(names);
    return pick([
      () => `(${name} / ${pick(DIVISORS)} | 0)`,
      () => `(${name} % ${pick(DIVISORS)} | 0)`,
      () => `((${name} + 1 | 0) % ${pick(DIVISORS)} | 0)`,
      () => `(${name} >> 31)`,
      () => `cells[${name} & 7]`,
      () => `walk(${name} & 7, ${pick(names)})`,
      () => name,
    ])();
  };
  const condition = (names: string[]): string =>
    pick([
      () => `${pick(names)} ${pick(RELATIONS)} ${constant()}`,
      () => `${constant()} ${pick(RELATIONS)} ${pick(names)}`,
      () => `${pick(names)} % ${pick(DIVISORS)} ${pick(["==", "!="])} 0`,
      () => `${pick(names)} & ${pick([1, 2, 3, 6, 7])}`,
    ])();
  const loop = (names: string[], depth: number): string => {
    const [name, start, step] = [`i${depth}`, pick([0, 0, 1, -1, ...EDGES]), pick([1, 1, 1, 2, -1])];
    const end = (start + step * pick([1, 2, 3, 4, 9])) | 0;
    // Only `!=` can carry a counter across the largest int and still end.
    const relation = Math.sign(end - start) === Math.sign(step) ? pick([step > 0 ? "<" : ">", "!="]) : "!=";
    const body = block([...names, name, name, name], depth + 1);
    return `for (INT ${name} = ${start}; ${name} ${relation} ${end}; ${name} = ${name} + ${step} | 0) { ${body} }`;
  };
  const statement = (names: string[], depth: number): string => {
    const simple = [
      () => `s = (s << 3) + s + ${value(names)} | 0;`,
      () => `cells[${pick(names)} & 7] = ${value(names)};`,
      () => `x = ${value(names)};`,
    ];
    const branch = () => `if (${condition(names)}) { ${pick(simple)()} } else { ${statement(names, depth + 1)} }`;
    const nested = () => loop(names, depth);
    return pick(depth >= 3 ? simple : [...simple, branch, branch, nested, nested, nested])();
  };
  const block = (names: string[], depth: number): string =>
    Array.from({ length: pick([1, 1, 2]) }, () => statement(names, depth)).join(" ");

  const walk = `if (n < ${pick([1, 2])}) return ${pick(["x", "n", "1"])}; ${pick([
    "return walk(n - 1, x) + walk(n - 2, x ^ n) | 0;",
    "if (x & 1) return walk(n - 1, x >> 1); return x + walk(n - 2, x) | 0;",
    "if (x > n) return n + walk(n - 1, x >> 2) | 0; return walk(n - 1, x) - walk(n - 2, n) | 0;",
  ])}`;
  const nests = Array.from({ length: 6 }, () => `x = inputs[k]; ${loop(["x", "s"], 0)} ${statement(["x"], 2)}`);
  const main = `INT s = 0, x = 0; for (INT k = 0; k < ${EDGES.length}; k++) { ${nests.join("\n")} s ^= x; } return s;`;
  const text = `int cells[8], inputs[] = { ${EDGES} };
int walk(int n, int x) { ${walk} }
int main(void) { ${main.replaceAll("INT", "int")} }`;
  const script = `const cells = new Int32Array(8), inputs = [${EDGES}];
function walk(n, x) { ${walk} } ${main.replaceAll("INT", "let")}`;
  return { text, expected: new Function(script)() };
}
