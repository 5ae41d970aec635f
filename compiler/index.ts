// The C compiler: source text to an ELF object or to assembly. The preprocessor also serves `.S` files.

export { type Compiled, type CompiledAssembly, type CompileOptions, compile, compileToAssembly } from "./compile.js";
export { didYouMean } from "./parse/suggest.js";
export { type Preprocessed, type PreprocessOptions, preprocessToText } from "./preprocess/index.js";
export { isStandardFunction } from "./standard-library.js";
