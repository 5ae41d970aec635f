export { type CodeOptions, type GenerateOptions, generate } from "./generate.js";
