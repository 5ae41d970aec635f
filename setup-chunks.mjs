// Turns the bundler's ES modules into what cli/start/chunk-loader.ts loads: for each chunk a script and its V8 bytecode, and
// for each entry point a small module that loads its chunk. Compiling JavaScript is otherwise a third of a short run.

import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { parseSync } from "rolldown/utils";

/** The files of dist/ by name, entry points last. */
export function distFiles(output, loaderName) {
  const loader = output.find(({ name, isEntry }) => isEntry && name === loaderName);
  const chunks = output.filter((chunk) => chunk !== loader);
  requireAcyclic(chunks);
  const texts = chunks.map(asScript);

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

/** Replaces a chunk's imports and exports, at the places that the bundler's parser gives, with calls of the loader. */
function asScript({ fileName, code }) {
  const { program, module } = parseSync(fileName, code, { sourceType: "module" });
  const edits = [
    ...(program.hashbang ? [[program.hashbang, ""]] : []),
    ...module.dynamicImports.map(({ start, moduleRequest }) => [{ start, end: moduleRequest.start }, "loadChunk("]),
    ...module.importMetas.map((place) => [place, "chunkMeta"]),
  ];
  const exported = [];
  for (const statement of program.body) {
    const { type, source, specifiers } = statement;
    const from = source && `(await loadChunk(${source.raw}))`;
    if (type === "ImportDeclaration") {
      // A default import is of a module of Node's, and means the whole of it.
      const names = specifiers.flatMap(({ imported, local }) => (imported ? `${imported.name}: ${local.name}` : []));
      const wholes = specifiers.flatMap(({ imported, local }) => (imported ? [] : `const ${local.name} = ${from};`));
      edits.push([statement, `const {${names}} = ${from};${wholes.join("")}`]);
    } else if (type === "ExportNamedDeclaration" && !statement.declaration) {
      for (const one of specifiers) exported.push(`${one.exported.name}: ${from ? `${from}.` : ""}${one.local.name}`);
      edits.push([statement, ""]);
    }
  }
  let body = code;
  for (const [{ start, end }, text] of edits.sort(([a], [b]) => b.start - a.start))
    body = body.slice(0, start) + text + body.slice(end);
  // The values are copied, so a chunk cannot export a variable that it assigns later.
  return `(async function (loadChunk, chunkMeta) { "use strict";\n${body}\nreturn {${exported}};\n})\n`;
}

function entryPoint({ code, exports, fileName }, loader) {
  const shebang = code.startsWith("#!") ? code.slice(0, code.indexOf("\n") + 1) : "";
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
