// Turns the bundler's ES modules into what cli/start/chunk-loader.ts loads: for each chunk a script and its V8 bytecode, and
// for each entry point a small module that loads its chunk. Compiling JavaScript is otherwise a third of a short run.

import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

export const LOADER = "chunk-loader";

/** The files of dist/ by name, entry points last. */
export function distFiles(output) {
  const loader = output.find(({ name, isEntry }) => isEntry && name === LOADER);
  const chunks = output.filter((chunk) => chunk !== loader);
  requireAcyclic(chunks);
  const texts = chunks.map(({ code }) => asScript(code));

  // V8 compiles a function when it is first called, and accepts only bytecode that was stored under its present flags.
  setFlagsFromString("--no-lazy");
  const scripts = texts.map((text, at) => new Script(text, { filename: chunks[at].fileName }));
  setFlagsFromString("--lazy");

  const files = new Map([[loader.fileName, loader.code]]);
  for (const [at, { fileName }] of chunks.entries()) {
    files.set(`${fileName}.cache`, scripts[at].createCachedData()).set(fileName, texts[at]);
  }
  for (const chunk of chunks.filter(({ isEntry }) => isEntry)) files.set(`${chunk.name}.js`, entryPoint(chunk, loader));
  return files;
}

/** Rolldown writes each import and export on a line of its own. V8 refuses a script in which one is left. */
function asScript(code) {
  const exported = [];
  const body = code
    .replace(/^#!.*/, "")
    .replace(/\bimport\(/g, "loadChunk(")
    .replaceAll("import.meta.url", "chunkUrl")
    .replace(/^import (?:(.*) from )?("[^"]+");$/gm, (_, clause = "{}", from) => {
      // A default import is of a module of Node's, and means the whole of it.
      const patterns = clause.match(/\{.*\}|[\w$]+(?=,|$)/g).map((pattern) => pattern.replaceAll(" as ", ": "));
      return patterns.map((pattern) => `const ${pattern} = await loadChunk(${from});`).join(" ");
    })
    .replace(/^export \{(.*)\}(?: from ("[^"]+"))?;$/gm, (_, list, from) => {
      for (const [, inner, outer = inner] of list.matchAll(/([\w$]+)(?: as ([\w$]+))?/g)) {
        exported.push(`${outer}: ${from ? `(await loadChunk(${from})).${inner}` : inner}`);
      }
      return "";
    });
  // The values are copied, so a chunk cannot export a variable that it assigns later.
  return `(async function (loadChunk, chunkUrl) { "use strict";\n${body}\nreturn {${exported}};\n})\n`;
}

function entryPoint({ code, exports, fileName }, loader) {
  const shebang = /^#!.*\n/.exec(code)?.[0] ?? "";
  const binding = exports.length === 0 ? "" : `export const { ${exports.join(", ")} } = `;
  return `${shebang}import { load } from "./${loader.fileName}";\n${binding}await load("./${fileName}");\n`;
}

/** Chunks that import one another would wait for one another for ever. */
function requireAcyclic(chunks) {
  const imports = new Map(chunks.map(({ fileName, imports }) => [fileName, imports]));
  const cleared = new Set();
  const visit = (name, path) => {
    if (path.includes(name)) throw new Error(`chunks import one another: ${[...path, name].join(" -> ")}`);
    if (!cleared.has(name)) for (const next of imports.get(name) ?? []) visit(next, [...path, name]);
    cleared.add(name);
  };
  for (const name of imports.keys()) visit(name, []);
}
