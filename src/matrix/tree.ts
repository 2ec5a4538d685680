/** Trees of JSON values, typed arrays and matrices: options, models and solver states all have this form. */
import { annotationsOf, DenseMatrix, type Matrix, SparseMatrix } from "./matrix.js";
import { type ArrayType, allocateShared } from "./memory.js";

/** True also for a matrix that lost its class on the way to or from a worker. */
export function looksLikeMatrix(value: unknown): value is Matrix {
  const { format, data } = (value ?? {}) as Partial<Matrix>;
  return (format === "dense" || format === "csr") && ArrayBuffer.isView(data);
}

/**
 * A copy of the tree in which `replace` has swapped some nodes; it returns undefined to go on into a node.
 * The path joins the keys above a node with dots.
 */
export function mapTree(
  tree: unknown,
  replace: (node: unknown, path: string) => unknown,
  path = "",
): unknown {
  if (tree === null || typeof tree !== "object") return tree;
  const replaced = replace(tree, path);
  if (replaced !== undefined) return replaced;
  if (ArrayBuffer.isView(tree)) return tree;
  const child = (value: unknown, key: string | number): unknown =>
    typeof value === "object" ? mapTree(value, replace, path ? `${path}.${key}` : `${key}`) : value;
  if (Array.isArray(tree)) return tree.map(child);
  const copy: Record<string, unknown> = { ...tree };
  for (const key of Object.keys(copy)) if (typeof copy[key] === "object") copy[key] = child(copy[key], key);
  return copy;
}

/** Gives the matrices of a tree their classes back. */
export function reviveMatrices<Tree>(tree: Tree): Tree {
  return mapTree(tree, (node) => {
    if (!looksLikeMatrix(node)) return undefined;
    const annotations = annotationsOf(node);
    if (node.format === "csr") return new SparseMatrix(node, node.rows, node.columns, annotations);
    return new DenseMatrix(node.data, node.rows, node.columns, annotations);
  }) as Tree;
}

export function containsMatrix(tree: unknown): boolean {
  return (
    looksLikeMatrix(tree) ||
    (typeof tree === "object" && tree !== null && Object.values(tree).some(containsMatrix))
  );
}

/** The tree with all its arrays in shared memory, which workers read without a copy. */
export function inSharedMemory<Tree>(tree: Tree): Tree {
  const moved = mapTree(tree, (node) => {
    if (!ArrayBuffer.isView(node) || node.buffer instanceof SharedArrayBuffer) return undefined;
    const values = node as Float64Array;
    const shared = allocateShared(values.constructor as ArrayType<Float64Array>, values.length);
    shared.set(values);
    return shared;
  });
  return reviveMatrices(moved as Tree);
}
