// `cc -M` and its kin: a rule that tells make which files an object depends on.

import { basename, join } from "node:path";
import { PACKAGE_ROOT } from "../../api/node/index.js";
import { type CcCommand, USER_HEADERS } from "../../builder/index.js";
import { writeProduct } from "./product.js";

/** `path` with another ending. */
export function renamed(path: string, ending: string): string {
  return path.replace(/\.[^.\\/]*$/, "") + ending;
}

/** Writes the rule for the source `path`, if the command asks for one, under the names that gcc chooses. */
export function writeRule({ rule, output, stage }: CcCommand, path: string, read: readonly string[]): void {
  if (rule === undefined) return;
  const standard = join(PACKAGE_ROOT, USER_HEADERS);
  const needed = read.filter((name) => rule.withStandardHeaders || !name.startsWith(standard));
  const object = (stage === "preprocessed" ? undefined : output) ?? renamed(basename(path), ".o");
  const lines = [
    `${rule.targets.join(" ") || escaped(object)}: ${needed.map(escaped).join(" ")}`,
    ...(rule.phony ? needed.filter((name) => name !== path).map((name) => `${escaped(name)}:`) : []),
  ];
  const file = rule.file ?? (rule.alone ? (output ?? "-") : renamed(output ?? basename(path), ".d"));
  writeProduct(file, Buffer.from(`${lines.join("\n")}\n`), read);
}

function escaped(path: string): string {
  return path.replace(/[ \t#]/g, "\\$&").replaceAll("$", () => "$$");
}
