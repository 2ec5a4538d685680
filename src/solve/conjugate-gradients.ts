/** Conjugate gradients on all columns of a matrix at once, each with a positive definite system of its own. */
import { columnTotals, combine, mapValues, scaleColumns } from "../matrix/algebra.js";
import { type DenseMatrix, zerosLike } from "../matrix/matrix.js";

/** Writes each column of `input` times its system to `output`. */
export type ColumnSystems = (input: DenseMatrix, output: DenseMatrix) => void;

/** A solver for sides of this shape, which improves `solution` in place and allocates no matrix. */
export function conjugateGradients(
  like: DenseMatrix,
  { tolerance = like.precision === "float32" ? 1e-4 : 1e-7, mostSteps = 500 } = {},
): (apply: ColumnSystems, sides: DenseMatrix, solution: DenseMatrix) => void {
  const [residual, direction, image, work] = [0, 1, 2, 3].map(() => zerosLike(like));
  const quotients = (above: Float64Array, below: Float64Array): Float64Array =>
    above.map((value, at) => (below[at] > 0 ? value / below[at] : 0));
  return (apply, sides, solution) => {
    const goals = columnTotals(sides, "squares").map((squares) => tolerance ** 2 * squares);
    const unsolved = (): Float64Array =>
      columnTotals(residual, "squares").map((squares, at) => (squares > goals[at] ? squares : 0));
    apply(solution, image);
    direction.data.set(combine(1, sides, -1, image, residual).data);
    for (let step = 0, squares = unsolved(); step < mostSteps && squares.some(Boolean); step++) {
      apply(direction, image);
      const lengths = quotients(
        squares,
        columnTotals(mapValues("multiply", direction, { second: image }, work)),
      );
      combine(1, solution, 1, scaleColumns(direction, lengths, work), solution);
      combine(1, residual, -1, scaleColumns(image, lengths, work), residual);
      const before = squares;
      squares = unsolved();
      combine(1, residual, 1, scaleColumns(direction, quotients(squares, before), direction), direction);
    }
  };
}
