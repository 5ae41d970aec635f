export { FLAG_ATTRIBUTES, hasAttribute, hasBuiltin } from "./extensions.js";
export type { Language } from "./lexer.js";
export * from "./literals.js";
export { type PreprocessOptions, preprocess } from "./preprocess.js";
export { type Preprocessed, preprocessToText } from "./print.js";
export type { Token, TokenKind } from "./token.js";
