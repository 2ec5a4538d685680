/** Classes by the nearest code of a labelled sample, with old and new samples coded alike. */
import { z } from "zod";
import { findNeighbors } from "../../graph/neighbors.js";
import { gram, multiply, unitRows } from "../../matrix/algebra.js";
import { gatherRows, inPrecision, transpose } from "../../matrix/layout.js";
import { type DenseMatrix, zerosLike } from "../../matrix/matrix.js";
import { gramInverse } from "../../solve/decompose.js";
import { NNLS, updateFactor } from "../../solve/updates.js";
import { type EncodedLabels, rowsWhere } from "./labels.js";

export const codingOption = z
  .enum(["projection", "nnls"])
  .default("projection")
  .describe(
    "How the coefficients of new samples are found: by the pseudo-inverse of H, with any signs, or by non-negative least squares.",
  );

/** Codes come from the products of samples with the weights, through `codesFrom`. */
export interface Coder {
  /** Features x rank. */
  weights: DenseMatrix;
  /** H H', if the codes must be non-negative. */
  gram?: DenseMatrix;
}

/** The weights are in float64. */
export function coderOf(H: DenseMatrix, coding: z.output<typeof codingOption>): Coder {
  const weights = transpose(inPrecision(H, "float64"));
  if (coding === "nnls") return { weights, gram: inPrecision(gram(weights), H.precision) };
  return { weights: multiply(weights, gramInverse(gram(weights))) };
}

export function codesFrom(products: DenseMatrix, { gram: system }: Coder): DenseMatrix {
  return system ? updateFactor(zerosLike(products), { gram: system, rhs: products }, NNLS) : products;
}

export interface Gallery {
  /** Of unit length if `cosine` is set. */
  codes: DenseMatrix;
  classes: Int32Array;
  cosine: boolean;
}

export function galleryOf(codes: DenseMatrix, labels: EncodedLabels, cosine: boolean): Gallery {
  const rows = rowsWhere(labels);
  const known = gatherRows(codes, rows);
  return {
    codes: cosine ? unitRows(known) : known,
    classes: rows.map((row) => labels.indices[row]),
    cosine,
  };
}

export function nearestClasses({ codes, classes, cosine }: Gallery, queries: DenseMatrix): Int32Array {
  const { indices } = findNeighbors(codes, 1, { queries: cosine ? unitRows(queries) : queries });
  return indices.map((row) => classes[row]);
}
