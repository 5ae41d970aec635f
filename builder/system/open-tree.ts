// Chooses the recipe for a source tree, and keeps a tree that is not ours from reading outside itself.

import { fail } from "../../formats/source/index.js";
import { ConfinedFolder } from "../folders/confined-folder.js";
import { programSources } from "../folders/program-sources.js";
import { bundledSources, MAKEFILE_NAMES, Sources } from "../folders/sources.js";
import { variableNames } from "../options/make-variables.js";
import type { BuildSteps } from "../steps/build-steps.js";
import type { BareMachine } from "../tree/hosted/bare-machine.js";
import { buildSystem, type System } from "./system.js";

/** The folders of the bundled system, and of a copy of it. */
export const OWN_FOLDERS = ["kernel-src", "userland"];

const HINT_DEPTH = 3;
const MOST_HINTS = 5;

/** What the user chooses about the build of a tree. */
export interface TreeChoices {
  readonly optimise: 0 | 2;
  /** make's variables, as `NAME=VALUE`. */
  readonly make: readonly string[];
  /** The host's. It changes nothing, but there is a note where it would with make. */
  readonly environment: Readonly<Record<string, string | undefined>>;
}

/** With no `path`, the bundled system. */
export async function buildTree(
  steps: BuildSteps,
  path: string | undefined,
  choices: TreeChoices,
  loadMachine: (() => Promise<BareMachine>) | undefined,
): Promise<System> {
  const { optimise } = choices;
  const names = variableNames(choices.make);
  if (path === undefined) {
    warnOfVariables(steps, names, "the bundled system has no Makefile");
    return buildSystem(steps, bundledSources(steps.host), optimise);
  }
  const tree = new ConfinedFolder(steps.host, path);
  try {
    if (OWN_FOLDERS.every((name) => tree.kind(name) === "folder")) {
      warnOfVariables(steps, names, "a tree with kernel-src and userland is built without a Makefile");
      return await buildCopy(steps, tree, optimise);
    }
    if (!hasMakefile(tree, ".")) refuse(path, tree);
    if (loadMachine === undefined) fail(path, "building from a Makefile needs the option 'loadMachine'");
    const { buildFromMakefile } = await import("../tree/index.js");
    return buildFromMakefile(steps, tree, choices, await loadMachine());
  } catch (error) {
    for (const link of tree.refused)
      steps.warnings.add(`${link}: note: this link leads outside the tree, so it is not read`);
    throw error;
  }
}

function warnOfVariables(steps: BuildSteps, names: readonly string[], cause: string): void {
  for (const name of names) {
    const advice = name === "CPUS" ? ". Use --cpus" : "";
    steps.warnings.add(`xv6ts: warning: the make variable ${name} has no effect, since ${cause}${advice}`);
  }
}

async function buildCopy(steps: BuildSteps, tree: ConfinedFolder, optimise: 0 | 2): Promise<System> {
  const system = await buildSystem(steps, new TreeSources(tree), optimise);
  const folders = new Map([[tree, (inside: string) => tree.read(inside)]]);
  return {
    ...system,
    program: async (user, path, name) => system.program(programSources(user, path, folders), path, name),
  };
}

/** Sources that neither read nor list anything outside a tree. */
class TreeSources extends Sources {
  constructor(private readonly tree: ConfinedFolder) {
    super(tree.host, tree.root, (path) => {
      const inside = tree.locate(tree.host.path.resolve(tree.root, path));
      return inside === undefined ? undefined : tree.read(inside);
    });
  }

  override list(folder: string): string[] {
    if (this.tree.kind(folder) !== "folder") fail(folder, "cannot list it: there is no such folder inside the tree");
    return super.list(folder);
  }
}

function hasMakefile(tree: ConfinedFolder, folder: string): boolean {
  return MAKEFILE_NAMES.some((name) => tree.kind(`${folder}/${name}`) === "file");
}

function refuse(path: string, tree: ConfinedFolder): never {
  const below = (folder: string, depth: number): string[] => {
    if (hasMakefile(tree, folder)) return [tree.host.path.join(path, folder)];
    return depth === 0 ? [] : tree.list(folder).flatMap((name) => below(`${folder}/${name}`, depth - 1));
  };
  const found = below(".", HINT_DEPTH).slice(0, MOST_HINTS);
  const hint = found.length > 0 ? `. There is a Makefile in ${found.join(", ")}` : "";
  return fail(path, `this is not an xv6 tree: it has neither a Makefile nor kernel-src and userland${hint}`);
}
