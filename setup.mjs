// Makes a checkout ready to run: installs the dependencies and bundles the source into dist/, each only when stale.
// With --debug the bundle is ordinary modules with source maps, which start more slowly.
// It is plain JavaScript because it runs before anything is installed.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";

const root = import.meta.dirname;
const dist = join(root, "dist");
const TOOLCHAIN = ["formats", "assembler", "linker", "compiler", "builder"];
const REST = ["emulator", "inspector", "checker", "grader", "api", "cli"];
const ENTRIES = { xv6ts: "cli/main.ts", library: "api/library.ts" };
const JIT_RUNTIME = join(root, "emulator", "jit", "runtime", "module.ts");
const LOADER = "chunk-loader";
const debug = process.argv.includes("--debug");

if (!installed()) install();
await bundle();

/** Whether each dependency is there in the version that the lock file names. */
function installed() {
  const read = (path) => (existsSync(join(root, path)) ? JSON.parse(readFileSync(join(root, path), "utf8")) : {});
  const { packages } = read("package-lock.json");
  return Object.keys({ ...packages[""].dependencies, ...packages[""].devDependencies }).every(
    // The lock file leaves out a version's build metadata.
    (name) =>
      read(`node_modules/${name}/package.json`).version?.split("+")[0] === packages[`node_modules/${name}`].version,
  );
}

function install() {
  console.error("Installing dependencies...");
  // Under `npm pack` or `npm install --global`, the options of that command come along in the environment.
  const inherited = "--global=false --location=project --prefix=. --dry-run=false";
  const command = `npm ci --include=dev --ignore-scripts --no-audit --no-fund ${inherited}`;
  // Standard input and output are the guest's.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function digestOf(paths) {
  const hash = createHash("sha1");
  const add = (path) => {
    if (statSync(join(root, path)).isFile()) hash.update(path).update(readFileSync(join(root, path)));
    else for (const name of readdirSync(join(root, path)).sort()) add(`${path}/${name}`);
  };
  paths.forEach(add);
  return hash.digest("hex");
}

/** Each NAME.worker.ts is the script of a worker thread, and becomes dist/NAME.worker.js. */
function workers() {
  const paths = ["builder", "api", "cli"].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => join(root, folder, name)),
  );
  return Object.fromEntries(
    paths.filter((path) => path.endsWith(".worker.ts")).map((path) => [basename(path, ".ts"), path]),
  );
}

/** The packages that the bundle holds code of ask that their licences go with it. */
function licensesOf(output) {
  const modules = output.flatMap(({ moduleIds = [] }) => moduleIds);
  const folders = new Set(modules.flatMap((path) => /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(path) ?? []));
  const notice = (folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const texts = readdirSync(folder).filter((file) => /^(?:licen[cs]e|notice)/i.test(file));
    return [`${name} ${version} (${license})`, ...texts.map((file) => readFileSync(join(folder, file), "utf8"))].join(
      "\n\n",
    );
  };
  return [...folders].map(notice).sort().join("\n\n");
}

/** The emulator's fixed WebAssembly module takes longer to generate than a short run takes, so the bundle has its bytes. */
async function prebuiltRuntime(build, path) {
  const { output } = await build({ cwd: root, input: path, write: false });
  const { runtimeModule } = await import(`data:text/javascript,${encodeURIComponent(output[0].code)}`);
  const text = Buffer.from(runtimeModule()).toString("base64");
  return `export const runtimeModule = () => Buffer.from("${text}", "base64");`;
}

async function bundle() {
  const toolchain = digestOf(TOOLCHAIN);
  const stamp =
    toolchain + digestOf([...REST, "setup.mjs", "setup-chunks.mjs", "package.json"]) + process.version + debug;
  const stampFile = join(dist, ".stamp");
  if (existsSync(stampFile) && readFileSync(stampFile, "utf8") === stamp) return;

  const { build } = await import("rolldown");
  const { output } = await build({
    cwd: root,
    input: { ...ENTRIES, ...workers(), [LOADER]: "cli/start/chunk-loader.ts" },
    platform: "node",
    write: false,
    plugins: [
      // Ink would load React's debugger wherever DEV is set.
      { name: "no-devtools", load: (path) => (path.endsWith(join("ink", "build", "devtools.js")) ? "" : null) },
      { name: "runtime", load: (path) => (path === JIT_RUNTIME && !debug ? prebuiltRuntime(build, path) : null) },
    ],
    // No module of ours does work on import, so a command loads only what it uses of each folder's index.ts.
    treeshake: { moduleSideEffects: (path) => /node_modules/.test(path) && !/chevrotain|lodash/.test(path) },
    transform: { define: { TOOLCHAIN_DIGEST: JSON.stringify(toolchain), "process.env.NODE_ENV": '"production"' } },
    // V8 checks only the length of the text that bytecode was made from, so every name carries a digest.
    output: debug ? { sourcemap: "inline" } : { comments: false, entryFileNames: "[name]-[hash].js" },
  });

  // A command may be running from dist/, so files are replaced whole, entry points last.
  mkdirSync(dist, { recursive: true });
  const { distFiles } = await import("./setup-chunks.mjs");
  const files = debug ? new Map(output.map(({ fileName, code }) => [fileName, code])) : distFiles(output, LOADER);
  files.set("LICENSES.txt", licensesOf(output));
  for (const [fileName, content] of files) {
    const temporary = join(dist, `.${fileName}.${process.pid}`);
    writeFileSync(temporary, content, { mode: content.indexOf("#!") === 0 ? 0o755 : 0o644 });
    renameSync(temporary, join(dist, fileName));
  }
  for (const name of readdirSync(dist)) {
    if (/\.(js|cache)$/.test(name) && !files.has(name)) rmSync(join(dist, name), { force: true });
  }
  writeFileSync(stampFile, stamp);
}
