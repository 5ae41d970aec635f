// Loads the chunks of the bundle in dist/, each with the bytecode that V8 made of it at bundling time.
//
// Node 20 takes cached bytecode for a script but not for a module, so setup-chunks.mjs turns each chunk into a script.
// Another release of V8 refuses the bytecode and compiles the text, with the same result.

type Exports = Record<string, unknown>;
type Chunk = (load: (name: string) => Promise<Exports>, meta: { url: string }) => Promise<Exports>;

// An `import` of these would load all that they can lead to, which takes longer than loading a chunk.
const { existsSync, readFileSync } = process.getBuiltinModule("node:fs");
const { fileURLToPath } = process.getBuiltinModule("node:url");
const { Script } = process.getBuiltinModule("node:vm");

const loaded = new Map<string, Promise<Exports>>();

/** The exports of a chunk such as `./run-1a2b.js`, or of a module of Node's. */
export async function load(name: string): Promise<Exports> {
  if (!name.startsWith("./")) return process.getBuiltinModule(name) as Exports;
  // A chunk starts only once it is registered, since what it loads may import it.
  const exports = loaded.get(name) ?? Promise.resolve(new URL(name, import.meta.url).href).then(evaluate);
  loaded.set(name, exports);
  return exports;
}

function evaluate(url: string): Promise<Exports> {
  const filename = fileURLToPath(url);
  const cachedData = existsSync(`${filename}.cache`) ? readFileSync(`${filename}.cache`) : undefined;
  const chunk: Chunk = new Script(readFileSync(filename, "utf8"), { filename, cachedData }).runInThisContext();
  return chunk(load, { url });
}
