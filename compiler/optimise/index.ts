export { type OptimiseOptions, optimise } from "./pipeline.js";
