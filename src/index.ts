export { type ErrorCode, NmfError } from "../lib/error.js";
export { readMatrix, type WriteOptions, writeMatrix } from "./io/index.js";
export type { ReadOptions } from "./io/options.js";
export { dense, type MatrixInput, type SparseArrays, sparse } from "./matrix/create.js";
export type { Annotations, DenseMatrix, Label, Matrix, SparseMatrix } from "./matrix/matrix.js";
export type { Precision } from "./matrix/memory.js";
