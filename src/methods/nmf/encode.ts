/** The codes and labels of samples under a model of `nmf`. */

import { rowArgmax, rowNorms, scaleColumns, unitRows } from "../../matrix/algebra.js";
import { scale } from "../../matrix/elementwise.js";
import { selectColumns, transpose } from "../../matrix/layout.js";
import type { DenseMatrix, Matrix } from "../../matrix/matrix.js";
import { summarize } from "../../matrix/values.js";
import { codesFor } from "../../solve/codes.js";
import { massesOf } from "../../solve/components.js";
import { checkClusters } from "../../solve/k-means.js";
import { type Loss, type Penalty, penaltyOf } from "../../solve/loss.js";
import { nearestCentres } from "../../solve/points.js";
import { Random } from "../../solve/random.js";
import { missingIn } from "../../solve/residual.js";
import { pruneCodes } from "../../solve/support.js";
import { betaOf } from "../../terms/options.js";
import type { Fitted, SampleFacts } from "../../terms/problem.js";
import { clusterCodes } from "../../terms/readouts.js";
import { toWeighted, type Weights, weighted } from "../../terms/weights.js";
import type { NmfDetails, NmfLearned, NmfSolution } from "./finish.js";
import { checkPositive, floorBelow } from "./objective.js";
import type { NmfOptions } from "./options.js";

type NmfModel = Fitted<NmfOptions, NmfDetails, NmfLearned>;

/** A sample's own weight scales all of its problem, so only the weights of features and entries bear on its code. */
export function weightedCodes(
  samples: Matrix,
  components: DenseMatrix,
  plain: Loss,
  penalty: Penalty,
  { features, entries }: Weights,
  sparse?: boolean,
): DenseMatrix {
  const { X, loss: ofWeights, features: lines } = weighted(samples, plain, { features, entries });
  const [right, loss] = [toWeighted(components, lines), { ...plain, weights: undefined, ...ofWeights }];
  const left = codesFor(X, right, loss, penalty);
  if (sparse) pruneCodes(X, { left, right }, loss, penalty);
  return left;
}

export function encode(
  { H, options, learned }: NmfModel,
  samples: Matrix,
  { weights = {}, columns }: SampleFacts = {},
): DenseMatrix {
  const { unit, floor } = learned;
  const Y = unit === 1 ? samples : scale(samples, 1 / unit);
  const summary = summarize(Y);
  const beta = betaOf(options.loss);
  const loss = {
    beta,
    missing: missingIn(Y, summary, options.missing),
    floor: floorBelow(summary, beta, floor, Y.precision),
  };
  checkPositive(Y, summary, loss);
  const penalty = penaltyOf(learned.linear, learned.ridge, Y.precision);
  const right = transpose(columns ? selectColumns(H, columns) : H);
  const codes = weightedCodes(Y, right, loss, penalty, weights, options.sparseRefit);
  return unit === 1 ? codes : scale(codes, unit, codes);
}

/** What k-means clusters: the directions of the codes, so that a sample's size does not decide its label. */
function directionsOf(codes: DenseMatrix, H: DenseMatrix, { loss }: NmfOptions): DenseMatrix {
  return unitRows(betaOf(loss) < 2 ? massesOf(codes, H) : scaleColumns(codes, rowNorms(H)));
}

export function readOut(solution: NmfSolution, options: NmfOptions): NmfSolution {
  if (options.readout !== "k-means") return solution;
  const { W, H, learned } = solution;
  checkClusters(options.clusters ?? H.rows, W.rows);
  const { labels, details } = clusterCodes(directionsOf(W, H, options), options, new Random(options.seed));
  return { ...solution, labels, learned: { ...learned, ...details } };
}

export function predict(model: NmfModel, Y: Matrix, facts?: SampleFacts): Int32Array {
  const [{ H, options, learned }, codes] = [model, encode(model, Y, facts)];
  if (learned.centers) return nearestCentres(directionsOf(codes, H, options), learned.centers);
  return rowArgmax(betaOf(options.loss) < 2 ? massesOf(codes, H) : codes);
}
