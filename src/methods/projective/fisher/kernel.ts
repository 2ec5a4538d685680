/** Kernel values against the labelled samples, which the kernel discriminant uses as features. */
import { mapValues, multiply, rowTotals, transposed } from "../../../matrix/algebra.js";
import { gatherRows, inPrecision, rowRange, transpose } from "../../../matrix/layout.js";
import { DenseMatrix, type Matrix, zeros } from "../../../matrix/matrix.js";
import { addToRows } from "../scatter.js";

export interface Kernel {
  samples: Matrix;
  /** Set for the rbf kernel. */
  width?: number;
}

const BLOCK_ROWS = 256;

/** Rows of Y x samples, in float64. */
export function kernelValues(Y: Matrix, { samples, width }: Kernel): DenseMatrix {
  const others = inPrecision(samples, "float64");
  const values = zeros(Y.rows, others.rows, "float64");
  const halfSquares = new DenseMatrix(
    rowTotals(others, "squares").map((squares) => squares / 2),
    1,
    others.rows,
  );
  for (let first = 0; first < Y.rows; first += BLOCK_ROWS) {
    const rows = Array.from({ length: Math.min(BLOCK_ROWS, Y.rows - first) }, (_, at) => first + at);
    const block = inPrecision(gatherRows(Y, rows), "float64");
    const products = multiply(block, transposed(others), rowRange(values, first, first + rows.length));
    if (!width) continue;
    const own = new DenseMatrix(rowTotals(block, "squares"), rows.length, 1);
    const second = transpose(gatherRows(transpose(own), new Int32Array(others.rows)));
    mapValues(
      "exponential",
      addToRows(products, halfSquares, -1),
      { second, p: 2 / width, q: -1 / width },
      products,
    );
  }
  return values;
}
