/** What a method is given, and what it gives back. */

import type { ValueSummary } from "../../lib/layout.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import type { Random } from "../solve/random.js";
import type { EncodedLabels } from "./labels/labels.js";
import type { Warn } from "./warnings.js";
import type { Weights } from "./weights.js";

/** What a method is asked to fit, after the checks at the door. */
export interface Problem<Options> {
  /** Prepared, and in the precision of the fit. It may be the caller's own matrix: never write to it. */
  readonly X: Matrix;
  /** X before the steps of `prepare`, in the same layout and precision. Absent when a fit is a step of another. */
  readonly unprepared?: Matrix;
  readonly summary: ValueSummary;
  /** With defaults; `shape` is filled in from the matrix and checked against it. */
  readonly options: Options;
  /** Present if the method has the option `labels`, and it or the matrix gave some. */
  readonly labels?: EncodedLabels;
  /** For set-up that all restarts share. */
  readonly random: Random;
  /** For a method that runs this one's iterations as a stage: the state must then hold the factors of X, not of X'. */
  readonly staged?: boolean;
  readonly warn: Warn;
  /** Hears that the neighbour graph is approximate, and what share of the true neighbours it has. */
  readonly noteRecall?: (recall: number) => void;
}

/** `details` and `learned` are trees of JSON values, typed arrays and matrices, and are saved with the model. */
export interface Solution<Details, Learned> {
  W: DenseMatrix;
  H: DenseMatrix;
  /** Public: what only this method returns. */
  details: Details;
  /** Private: what coding new samples needs. It must not share memory with X. */
  learned: Learned;
  /** A cluster per row, or a class's position if labels were given. Default: the largest entry of each code. */
  labels?: Int32Array;
  /** Set if `labels` and `predict` give clusters even though labels were given. */
  clusters?: boolean;
  /** Default: the last objective of the history. */
  objective?: number;
  /** Default: |X - W H| / |X|. */
  relativeError?: number;
}

/** A fitted model as its method sees it. Matrix-valued options and `labels` are not kept. */
export interface Fitted<Options, Details, Learned> {
  readonly options: Options;
  readonly W: DenseMatrix;
  readonly H: DenseMatrix;
  readonly details: Details;
  readonly learned: Learned;
}

/** What the caller knows of new samples beside their values, in the order of their rows and columns. */
export interface SampleFacts {
  weights?: Weights;
  /** For `nmf`: the features of the model that the samples have, if those are not all. */
  columns?: Int32Array;
  /** The batch of each row. */
  batches?: EncodedLabels;
}
