// The command line of `cc`, in gcc's words.

import { fail } from "../../formats/source/index.js";
import type { Stage, TranslateFlags } from "../steps/translate.js";
import { disabledWarnings } from "./warning-options.js";

export interface CcCommand {
  readonly inputs: readonly string[];
  readonly output: string | undefined;
  readonly stage: Stage | "executable";
  readonly flags: TranslateFlags;
  readonly linkerArguments: readonly string[];
  /** False after `-nostdinc` and `-nostdlib`. */
  readonly standardHeaders: boolean;
  readonly standardLibrary: boolean;
  readonly warnings: "show" | "hide" | "fail";
  /** Those that `-Wno-NAME` turns off. */
  readonly disabledWarnings: readonly string[];
  /** For each input that follows `-x`, the ending that it is taken to have. */
  readonly endings: ReadonlyMap<string, TranslateFlags["ending"]>;
  /** After `-M`, `-MM`, `-MD` or `-MMD`. */
  readonly rule: RuleRequest | undefined;
}

/** A make rule that names the files from which an object is made. */
export interface RuleRequest {
  /** The rule is the only output. */
  readonly alone: boolean;
  readonly withStandardHeaders: boolean;
  /** `-MP`: an empty rule for each header, so that make goes on when one is deleted. */
  readonly phony: boolean;
  readonly file: string | undefined;
  readonly targets: readonly string[];
}

const LANGUAGES = new Map<string, TranslateFlags["ending"]>([
  ["c", ".c"],
  ["cpp-output", ".c"],
  ["assembler-with-cpp", ".S"],
  ["assembler", ".s"],
  ["none", undefined],
]);

/** Options that ask for what this compiler does anyway, or for tuning and reports that change no result. */
const WITHOUT_EFFECT =
  /^-(?:W.*|f.*|m(?:32|no-.*|arch=.*|tune=.*|preferred-.*|soft-float|general-regs-only)|std=.*|ansi|pedantic.*|pipe|static|no-?pie|gz=.*|MG|rdynamic|static-libgcc|pthread|nodefaultlibs|-param=.*)$/;
/** The like among clang's own options. */
const CLANG_WITHOUT_EFFECT = /^-(?:Qunused-arguments|(?:no-)?integrated-as)$/;
const WITH_VALUE = /^(-(?:include|isystem|iquote|idirafter|-param$|Xlinker|Ttext|M[FTQ]|[oIDUTeLlx]))(.*)$/s;
const STAGES: Record<string, Stage> = { "-E": "preprocessed", "-S": "assembly", "-c": "object" };

export function parseCcArguments(args: readonly string[]): CcCommand {
  const inputs: string[] = [];
  const linkerArguments: string[] = [];
  const switches: string[] = [];
  const includePaths: string[] = [];
  const quotePaths: string[] = [];
  const lastPaths: string[] = [];
  const forcedIncludes: string[] = [];
  let defines: string[] = [];
  let undefines: string[] = [];
  let output: string | undefined;
  const endings = new Map<string, TranslateFlags["ending"]>();
  let ending: TranslateFlags["ending"];
  const targets: string[] = [];
  let ruleFile: string | undefined;
  let triple: string | undefined;

  for (let at = 0; at < args.length; at++) {
    const word = args[at];
    const [, option, attached] = WITH_VALUE.exec(word) ?? [];
    if (option !== undefined) {
      const value = attached || args[++at] || fail("cc", `${option} needs a value after it`);
      if (option === "-o") output = value;
      else if (option === "-D") {
        defines.push(value);
        undefines = undefines.filter((name) => name !== /^\w*/.exec(value)?.[0]);
      } else if (option === "-U") {
        undefines.push(value);
        defines = defines.filter((define) => /^\w*/.exec(define)?.[0] !== value);
      } else if (option === "-include") forcedIncludes.push(value);
      else if (option === "-iquote") quotePaths.push(value);
      else if (option === "-idirafter") lastPaths.push(value);
      else if (option === "-I" || option === "-isystem") includePaths.push(value);
      else if (option === "-Xlinker") linkerArguments.push(value);
      else if (option === "-x") {
        if (!LANGUAGES.has(value)) fail("cc", `-x takes c, assembler, assembler-with-cpp or none, not '${value}'`);
        ending = LANGUAGES.get(value);
      } else if (option === "-MF") ruleFile = value;
      else if (option.startsWith("-M")) targets.push(value);
      else if (option !== "--param") linkerArguments.push(option, value.replace(/^=/, ""));
    } else if (word === "-target") triple = args[++at] ?? fail("cc", "-target needs a value after it");
    else if (word.startsWith("--target=")) triple = word.slice("--target=".length);
    else if (word.startsWith("-Wl,")) linkerArguments.push(...word.split(",").slice(1));
    else if (word === "-N" || word === "-s" || word === "-r") linkerArguments.push(word);
    else if (word === "-" || !word.startsWith("-")) {
      inputs.push(word);
      if (ending !== undefined) endings.set(word, ending);
    } else if (
      /^-(?:[EScwP]|MM?D?|MP|O[\dsgz]?|Ofast|g\w*(?:-\d)?|nostd(?:inc|lib)|nostartfiles)$/.test(word) ||
      WITHOUT_EFFECT.test(word) ||
      CLANG_WITHOUT_EFFECT.test(word)
    ) {
      switches.push(word);
    } else if (word === "-m64") fail("cc", "-m64 is not supported: this compiler makes i386 code");
    else fail("cc", `unknown option '${word}'. See 'xv6ts cc --help'`);
  }
  if (triple !== undefined && !(switches.includes("-m32") ? /^(?:i[3-6]86|x86_64)\b/ : /^i[3-6]86\b/).test(triple)) {
    fail("cc", `the target '${triple}' is not supported: this compiler makes i386 code`);
  }

  const last = (pattern: RegExp): string | undefined => switches.findLast((word) => pattern.test(word));
  const rule = last(/^-MM?D?$/);
  const boundary = last(/^-mpreferred-stack-boundary=/);
  const tables = last(/^-f(?:no-)?asynchronous-unwind-tables$/);
  const alone = rule?.endsWith("M") ?? false;
  const stop = alone ? "-E" : Object.keys(STAGES).find((word) => switches.includes(word));
  return {
    inputs,
    output,
    stage: stop === undefined ? "executable" : STAGES[stop],
    flags: {
      includePaths: [...includePaths, ...lastPaths],
      quotePaths,
      forcedIncludes,
      defines,
      undefines,
      optimise: /^-O[0g]$/.test(last(/^-O/) ?? "-O0") ? 0 : 2,
      small: /^-O[sz]$/.test(last(/^-O/) ?? ""),
      gnu89Inline: last(/^-(?:fgnu89-inline|std=(?:gnu|c)(?:89|90)|ansi)$/) !== undefined,
      debug: (last(/^-g(?!z)/) ?? "-g0") !== "-g0",
      common: last(/^-f(?:no-)?common$/) !== "-fno-common",
      ...(boundary && { alignedCalls: !boundary.endsWith("=2") }),
      ...(tables && { unwindTables: !tables.startsWith("-fno-") }),
      lineMarkers: !switches.includes("-P"),
    },
    linkerArguments,
    standardHeaders: !switches.includes("-nostdinc"),
    standardLibrary: last(/^-(?:nostdlib|nostartfiles)$/) === undefined,
    disabledWarnings: disabledWarnings(switches),
    warnings: switches.includes("-w") ? "hide" : last(/^-W(?:no-)?error$/) === "-Werror" ? "fail" : "show",
    endings,
    rule:
      rule === undefined
        ? undefined
        : {
            alone,
            withStandardHeaders: !rule.startsWith("-MM"),
            phony: switches.includes("-MP"),
            file: ruleFile,
            targets,
          },
  };
}
