// `xv6ts as`: the assembler.

import { nodeHost } from "../../api/node/index.js";
import { assembleSource, Sources, translate } from "../../builder/index.js";
import { fail } from "../../formats/source/index.js";
import { showWarnings, writeProduct } from "./product.js";
import { readSource } from "./source.js";

export async function as(args: readonly string[]): Promise<void> {
  const inputs: string[] = [];
  const includePaths: string[] = [];
  let output = "a.out";
  let debug = false;
  for (let at = 0; at < args.length; at++) {
    const word = args[at];
    const value = (): string => word.slice(2) || args[++at] || fail("as", `${word} needs a value after it`);
    if (word.startsWith("-o")) output = value();
    else if (word.startsWith("-I")) includePaths.push(value());
    else if (/^--?g/.test(word)) debug = true;
    else if (word === "-" || !word.startsWith("-")) inputs.push(word);
    else if (!/^--?(?:32|divide|noexecstack|W|c)$/.test(word))
      fail("as", `unknown option '${word}'. See 'xv6ts as --help'`);
  }
  if (inputs.length > 1) fail("as", "give one source file at a time");
  const [path = "-"] = inputs;
  if (inputs.length === 0 && process.stdin.isTTY) fail("as", "no input file");

  const sources = new Sources(nodeHost, ".");
  const source = await readSource(path, sources);
  const flags = { includePaths, debug, optimise: 0 } as const;
  const { bytes, warnings } = (path.endsWith(".S") ? translate : assembleSource)(source, flags, sources);
  showWarnings(warnings);
  writeProduct(output, bytes, inputs);
}
