/** How alike two fits are, from Guo and Holy, "An optimal pairwise merge algorithm ...". */
import {
  combine,
  gram,
  multiply,
  reciprocals,
  rowNorms,
  scaleRows,
  squaredNorm,
  transposed,
} from "../matrix/algebra.js";
import { type MatrixInput, toMatrix } from "../matrix/create.js";
import { inPrecision, toDense, transpose } from "../matrix/layout.js";
import type { DenseMatrix } from "../matrix/matrix.js";
import { checkShape, checkValues } from "../matrix/values.js";
import { gramInverse } from "../solve/decompose.js";
import { withThreads } from "../solve/threads.js";

export interface Consistency {
  /** The squared distance of each set of unit-length components from the other's span: 0 if they span the same. */
  subspace: number;
  /** How far the maps between the sets are from permutations, averaged over both ways: 0 if they are the same set. */
  permutation: number;
}

function unitRows(input: MatrixInput, name: string): DenseMatrix {
  const H = inPrecision(toDense(toMatrix(input, name)), "float64");
  checkValues(H, name, { negative: true });
  return scaleRows(H, reciprocals(rowNorms(H)));
}

/** The paper subtracts the terms of the rows and columns, which can make the total negative. */
function permutationGap(map: DenseMatrix): number {
  const total = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);
  const lines = [...map.toArray(), ...transpose(map).toArray()];
  return (
    total(Array.from(map.data, (entry) => (entry * (entry - 1)) ** 2)) +
    total(lines.map((line) => (total(line) - 1) ** 2))
  );
}

function expressed(target: DenseMatrix, basis: DenseMatrix): Consistency {
  const map = multiply(multiply(target, transposed(basis)), gramInverse(gram(transposed(basis))));
  return {
    subspace: squaredNorm(combine(1, target, -1, multiply(map, basis))),
    permutation: permutationGap(map),
  };
}

/** Compares two matrices of components x features, whatever their order and scale. */
export function componentConsistency(first: MatrixInput, second: MatrixInput): Consistency {
  return withThreads(undefined, () => {
    const [ours, theirs] = [unitRows(first, "The first H"), unitRows(second, "The second H")];
    checkShape(theirs, "The second H", undefined, ours.columns, "components x features");
    const [forth, back] = [expressed(ours, theirs), expressed(theirs, ours)];
    return {
      subspace: forth.subspace + back.subspace,
      permutation: (forth.permutation + back.permutation) / 2,
    };
  });
}
