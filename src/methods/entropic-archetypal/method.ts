/**
 * Zouaoui, Muhawenayo, Rasti, Chanussot and Mairal, "Entropic descent archetypal analysis for blind hyperspectral
 * unmixing". Minimises |X - W B X|^2 / 2 with the rows of W and B on the simplex, for a fixed short budget, and
 * keeps the best of many runs. An iteration costs 12 products of O(nnz k), or of O(n r k) with r compressed bands.
 *
 * Departures: coherence is Pearson's correlation, small step factors are left out, the bands are compressed, and by
 * default the steps adapt.
 */

import { residuals } from "../../../lib/residuals.js";
import { ODD_ROWS_COUNTED } from "../../graph/odd-rows.js";
import { addToRows, multiply, rowTotals, squaredNorm } from "../../matrix/algebra.js";
import { gatherRows, inPrecision, placeRows, selectRows, transpose } from "../../matrix/layout.js";
import { consecutive } from "../../matrix/lists.js";
import { annotate, asRow, type DenseMatrix, filled, type Matrix, zeros } from "../../matrix/matrix.js";
import { summarize } from "../../matrix/values.js";
import { orthonormalize } from "../../solve/decompose.js";
import type { Outcome, Solver } from "../../solve/loop.js";
import { solveCodes } from "../../solve/nnls.js";
import { columnMeans } from "../../solve/points.js";
import { relativeError } from "../../solve/residual.js";
import { leadingSubspace } from "../../solve/svd.js";
import { SIMPLEX } from "../../solve/updates.js";
import { onAllSamples, rowsKept, soundRows } from "../../terms/faint-rows.js";
import type { Problem, Solution } from "../../terms/problem.js";
import type { Method } from "../method.js";
import { entropicDescent, type LogitIterate } from "./descent.js";
import { canStillWin, chooseRun, coherenceOf, type RunScore } from "./ensemble.js";
import { checkEntropicOptions, type EntropicOptions, entropicDefaults, entropicOptions } from "./options.js";

export interface EntropicDetails {
  /** B, rank x samples: the share of each sample in each endmember, so that H = B X. */
  sampleWeights: DenseMatrix;
  /** The same mixtures of the rows as they were given: the endmembers in the units of the input. */
  spectra: DenseMatrix;
  /** Every run, in order. Run r draws its start from stream r of `seed`. */
  runs: RunScore[];
  /** The position of the run that was kept. */
  chosenRun: number;
  /** How many columns the iteration worked on, which is fewer than X has if it was compressed. */
  workingColumns: number;
}

type Result = Solution<EntropicDetails, null>;

const KEPT_ENERGY = 0.999;

/** The iteration sees X only through inner products of its rows, which these coordinates nearly keep. */
function compressed(X: Matrix, { options, random }: Problem<EntropicOptions>): Matrix {
  const { compress, rank, compressedColumns = Math.max(32, 4 * rank) } = options;
  if (!compress || compressedColumns >= Math.min(X.rows, X.columns)) return X;
  const Z = multiply(X, orthonormalize(leadingSubspace(X, compressedColumns, random, { passes: 3 })));
  return squaredNorm(Z) >= KEPT_ENERGY * squaredNorm(X) ? Z : X;
}

/** The rows of W and B sum to 1, so a common offset has no say in the error. It would only slow the steps. */
function centred(Z: Matrix): Matrix {
  // Rows that are mostly zeros have no offset to speak of, and must stay sparse.
  if (summarize(Z).nonZeros < (Z.rows * Z.columns) / 3) return Z;
  const rest = addToRows(
    gatherRows(Z, consecutive(Z.rows)),
    inPrecision(asRow(columnMeans(Z)), Z.precision),
    -1,
  );
  return squaredNorm(rest) > 0 ? rest : Z;
}

function plan(problem: Problem<EntropicOptions>): Solver<LogitIterate, Result> {
  const { options, summary, unprepared = problem.X } = problem;
  const { rank, stepFactors, fitSlack } = options;
  const { center = options.step === "adaptive" } = options;
  const sound = rowsKept(soundRows(problem));
  const X = sound ? selectRows(problem.X, sound) : problem.X;
  const Z = center ? centred(compressed(X, problem)) : compressed(X, problem);
  const descent = entropicDescent(Z, squaredNorm(center ? Z : X), { ...options, center });
  const nothing = zeros(0, rank, X.precision);
  const finished: Result[] = [];

  /** Fifty runs' factors of a large scene would not fit in memory, so those of the hopeless ones are let go. */
  function release(): void {
    const runs = finished.map(({ details }) => details.runs[0]);
    for (const [at, result] of finished.entries()) {
      if (!canStillWin(runs[at], runs, fitSlack)) result.W = result.details.sampleWeights = nothing;
    }
  }

  function finish(state: LogitIterate): Result {
    const { W, B } = descent.factors(state);
    const H = multiply(B, X);
    const fit = residuals.residualPass({ x: X, left: W, right: transpose(H), absolute: true });
    const runs = [{ stepFactor: state.stepFactor, fit, coherence: coherenceOf(H) }];
    const result = {
      W,
      H,
      details: { sampleWeights: B, spectra: H, runs, chosenRun: 0, workingColumns: Z.columns },
      learned: null,
    };
    finished.push(result);
    release();
    return result;
  }

  function choose(outcomes: Outcome<Result>[]): Outcome<Result> {
    const runs = outcomes.map(({ result }) => result.details.runs[0]);
    const chosenRun = chooseRun(runs, fitSlack);
    const { W: fitted, H, details } = outcomes[chosenRun].result;
    const { rows, rowNames, columnNames, wavelengths } = problem.X;
    const B = onAllSamples(details.sampleWeights, sound, rows);
    const W = sound ? placeRows(fitted, sound, encode({ H }, problem.X)) : fitted;
    const error = relativeError(
      problem.X,
      { left: W, right: transpose(H) },
      { squaredNorm: summary.squaredSum },
    );
    const sampleWeights = annotate(B, { columnNames: rowNames });
    const spectra = annotate(multiply(B, unprepared), { columnNames, wavelengths });
    const result = {
      W,
      H,
      details: { ...details, sampleWeights, spectra, runs, chosenRun },
      learned: null,
      relativeError: error,
      objective: (error ** 2 * summary.squaredSum) / 2,
    };
    return { ...outcomes[chosenRun], result };
  }

  return {
    start({ restart, random }) {
      const turn =
        options.stepChoice === "cycle" ? restart % stepFactors.length : random.integer(stepFactors.length);
      return descent.start(stepFactors[turn], random);
    },
    step: descent.step,
    finish,
    choose,
  };
}

function encode({ H }: { H: DenseMatrix }, Y: Matrix): DenseMatrix {
  const occupied = rowsKept(rowTotals(Y, "nonZeros"));
  if (!occupied) return solveCodes(Y, H, { rule: SIMPLEX });
  const codes = solveCodes(selectRows(Y, occupied), H, { rule: SIMPLEX });
  return placeRows(codes, occupied, filled(Y.rows, H.rows, 1 / H.rows, Y.precision));
}

export const entropicArchetypal: Method<
  "entropic-archetypal",
  typeof entropicOptions,
  EntropicDetails,
  null
> = {
  name: "entropic-archetypal",
  summary: "Blind unmixing (EDAA): spectra that are averages of real pixels, and abundances that sum to 1",
  options: entropicOptions,
  accepts: { sparse: true, negative: true },
  version1Options: { ...ODD_ROWS_COUNTED, center: false },
  defaults: entropicDefaults,
  check: checkEntropicOptions,
  prepare: ({ normalize }) => (normalize === "l2" ? ["unit-rows"] : []),
  largestRank: (X) => X.rows,
  workspace: (X, { rank }) => 2 * X.data.length + 12 * (X.rows + X.columns) * rank,
  plan,
  encode,
};
