// Commands that copy, remove and list files.

import { concatBytes, sameBytes } from "../../../formats/source/index.js";
import * as posix from "../../host/posix.js";
import { matchesPattern } from "../../tree/glob.js";
import type { Call, Command, Commands } from "../call.js";

const ZERO_DEVICE = "/dev/zero";

function copy(call: Call, from: string, to: string): void {
  const { files } = call;
  if (files.kind(call.path(from)) !== "folder") {
    call.write(to, call.read(from));
    return;
  }
  const names = files.list(call.path(from));
  files.makeFolder(call.path(to));
  for (const name of names) call.budget.nested(() => copy(call, `${from}/${name}`, `${to}/${name}`));
}

/** `cp`, `mv`, `install`, and `ln`, whose link is a copy. */
const transfer: Command = (call) => {
  const { options, operands } = call.parse("rRafpvunsm:", { force: "f", recursive: "r" });
  const target = operands.pop();
  if (target === undefined || operands.length === 0) return call.fail("give a source and a destination");
  for (const name of operands) {
    const to = call.files.kind(call.path(target)) === "folder" ? `${target}/${posix.basename(name)}` : target;
    const from = options.has("s") && !name.startsWith("/") ? `${posix.dirname(to)}/${name}` : name;
    if (call.path(from) === call.path(to)) call.fail(`'${name}' and '${to}' are the same file`);
    copy(call, from, to);
    if (call.name === "mv") call.files.remove(call.path(from));
  }
};

const remove: Command = (call) => {
  const { options, operands } = call.parse("rRfv", { force: "f", recursive: "r" });
  for (const name of operands) {
    if (!options.has("f") && !call.files.kind(call.path(name))) call.fail(`there is no '${name}' inside the tree`);
    call.files.remove(call.path(name));
  }
};

function resized(call: Call, bytes: Uint8Array | undefined, length: number): Uint8Array {
  call.budget.allowFile(length);
  const result = new Uint8Array(length);
  if (bytes) result.set(bytes.subarray(0, length));
  return result;
}

const dd: Command = (call) => {
  const given = new Map(
    call.args.map((word) => {
      const [, name, value] = /^(if|of|bs|count|seek|skip|conv|status)=(.*)$/s.exec(word) ?? [];
      return name === undefined ? call.fail(`the operand '${word}' is not supported`) : [name, value];
    }),
  );
  const block = call.count(given.get("bs") ?? "512") || call.fail("bs cannot be 0");
  const [skip, seek] = ["skip", "seek"].map((name) => block * call.count(given.get(name) ?? "0"));
  const wanted = given.has("count") ? block * call.count(given.get("count") ?? "") : Infinity;
  const [from = "-", to = "-", conversions = ""] = ["if", "of", "conv"].map((name) => given.get(name));
  const data = from === ZERO_DEVICE ? resized(call, undefined, wanted) : call.read(from).subarray(skip, skip + wanted);
  const end = seek + (conversions.split(",").includes("sync") ? Math.ceil(data.length / block) * block : data.length);
  const old = to === "-" ? undefined : call.files.read(call.path(to));
  if (from === ZERO_DEVICE && seek === 0 && old === undefined) return call.write(to, data);
  const result = resized(call, old, conversions.includes("notrunc") ? Math.max(end, old?.length ?? 0) : end);
  result.fill(0, seek + data.length, end).set(data, seek);
  call.write(to, result);
};

const find: Command = (call) => {
  const { args, files, budget } = call;
  const start = [...args, "-"].findIndex((word) => /^[-!]/.test(word));
  // Any one of the alternatives must pass all its tests.
  const alternatives: ((path: string) => boolean)[][] = [[]];
  let deepest = Infinity;
  for (let at = start, negated = false; at < args.length; at++) {
    const word = args[at];
    if (word === "!" || word === "-not") negated = true;
    else if (word === "-o") alternatives.unshift([]);
    else if (word === "-maxdepth") deepest = call.count(args[++at] ?? "");
    else if (word === "-name" || word === "-path" || word === "-type") {
      const [value = "", wanted] = [args[++at], !negated];
      const subject = (path: string): string =>
        word === "-path"
          ? path
          : word === "-name"
            ? posix.basename(path)
            : files.kind(call.path(path)) === "file"
              ? "f"
              : "d";
      alternatives[0].push((path) => matchesPattern(value, subject(path), budget) === wanted);
      negated = false;
    } else if (word !== "-print") call.fail(`'${word}' is not supported`);
  }
  const walk = (path: string, depth: number): void => {
    if (files.isLeftOver(call.path(path))) return;
    if (alternatives.some((tests) => tests.every((passes) => passes(path)))) call.printLines([path]);
    if (depth === deepest || files.kind(call.path(path)) !== "folder") return;
    for (const name of files.list(call.path(path)))
      budget.nested(() => walk(path.replace(/\/?$/, "/") + name, depth + 1));
  };
  for (const root of start > 0 ? args.slice(0, start) : ["."]) walk(existing(call, root), 0);
};

function existing(call: Call, name: string): string {
  return call.files.kind(call.path(name)) ? name : call.fail(`there is no '${name}' inside the tree`);
}

export const FILE_COMMANDS: Commands = {
  cp: transfer,
  mv: transfer,
  ln: transfer,
  install: transfer,
  rm: remove,
  rmdir: remove,
  dd,
  find,
  cat: (call) => call.print(call.readAll(call.parse("u").operands)),
  cmp: (call) => {
    const [one, other = "-"] = call.parse("s").operands;
    return sameBytes(call.read(one ?? call.fail("give two files")), call.read(other));
  },
  // Files have no modes here, and every line ending is read alike, so these only check that the files are there.
  chmod: (call) => {
    for (const name of call.args.filter((word) => word !== "-R").slice(1)) existing(call, name);
  },
  dos2unix: (call) => {
    for (const name of call.parse("q").operands) existing(call, name);
  },
  ls: (call) => {
    const { options, operands } = call.parse("1dlh");
    for (const name of operands.length > 0 ? operands : ["."]) {
      const listed = call.files.kind(call.path(existing(call, name))) === "folder" && !options.has("d");
      call.printLines(listed ? call.files.list(call.path(name)).filter((entry) => entry[0] !== ".") : [name]);
    }
  },
  mkdir: (call) => {
    for (const name of call.parse("pvm:", { parents: "p" }).operands) call.files.makeFolder(call.path(name));
  },
  tee: (call) => {
    const { options, operands } = call.parse("a");
    const bytes = call.read("-");
    for (const name of operands) {
      const old = options.has("a") ? call.files.read(call.path(name)) : undefined;
      call.write(name, old ? concatBytes([old, bytes]) : bytes);
    }
    call.print(bytes);
  },
  touch: (call) => {
    for (const path of call.parse("").operands.map((name) => call.path(name))) {
      if (call.files.kind(path) !== "folder") call.files.write(path, call.files.read(path) ?? new Uint8Array());
    }
  },
  fallocate: (call) => {
    const { options, operands } = call.parse("l:", { length: "l" });
    const length = call.count(options.get("l") ?? "");
    for (const name of operands) {
      const old = call.files.read(call.path(name));
      call.write(name, resized(call, old, Math.max(length, old?.length ?? 0)));
    }
  },
  truncate: (call) => {
    const { options, operands } = call.parse("s:", { size: "s" });
    const length = call.count(options.get("s") ?? "");
    for (const name of operands) call.write(name, resized(call, call.files.read(call.path(name)), length));
  },
};
