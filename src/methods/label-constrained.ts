/**
 * NMF in which samples with equal labels share one code (Liu, Wu, Li, Cai and Huang, "Constrained nonnegative
 * matrix factorization for image representation"):
 *
 *     |X - T Z H|^2  or  KL(X | T Z H),      Z, H >= 0,      W = T Z
 *
 * where T maps samples to groups. Up to a constant this is plain NMF of the groups' mean rows, each scaled by the
 * root of its size, or for KL by its size, so every solver of `nmf` serves. An iteration costs what one of `nmf`
 * does on that smaller matrix.
 */
import type { z } from "zod";
import { reciprocals, scaleRows } from "../matrix/algebra.js";
import { gatherRows } from "../matrix/layout.js";
import { type DenseMatrix, filled, type Matrix } from "../matrix/matrix.js";
import { summarize } from "../matrix/values.js";
import { checkClusters } from "../solve/k-means.js";
import type { Solver } from "../solve/loop.js";
import { lossOf } from "../solve/loss.js";
import type { Gallery } from "../terms/labels/gallery.js";
import { groupsOf, meanRows } from "../terms/labels/groups.js";
import type { EncodedLabels } from "../terms/labels/labels.js";
import {
  clustersOption,
  frobeniusOrKlOption,
  iterationOptions,
  labelsOption,
  presetOption,
} from "../terms/options.js";
import type { Fitted, Problem, Solution } from "../terms/problem.js";
import {
  classifyGroups,
  classReadoutOption,
  type LabelConstrainedDetails,
  readByNeighbor,
  readCodes,
} from "../terms/readouts.js";
import { type Method, methodOptions } from "./method.js";
import { type NmfLearned, type NmfOptions, nmf } from "./nmf/method.js";

const schema = methodOptions({
  ...iterationOptions({ maxIterations: 500, tolerance: 1e-5 }),
  labels: labelsOption,
  loss: frobeniusOrKlOption,
  solver: nmf.options.shape.solver,
  init: nmf.options.shape.init,
  clusters: clustersOption.describe(
    "Label the samples by this many k-means clusters of their coefficients, as the paper does, and not by the nearest class.",
  ),
  readout: classReadoutOption,
  preset: presetOption,
});

type Options = z.output<typeof schema>;

export type Learned = NmfLearned & { gallery?: Gallery };
type Result = Solution<LabelConstrainedDetails, Learned>;

function plainOptions({ rank, seed, loss, solver, init }: Options): NmfOptions {
  return nmf.options.parse({ rank, seed, loss, solver, init });
}

/** The loss of any model on X less its loss on the scaled means, found with a model of constant entries. */
function lossWithinGroups(
  { X, summary, options }: Problem<Options>,
  reduced: Matrix,
  scales: Float64Array,
): number {
  if (options.loss === "frobenius") return Math.max(0, summary.squaredSum - summarize(reduced).squaredSum);
  const mean = summary.sum / (X.rows * X.columns);
  const column = (rows: number, value: number): DenseMatrix => filled(rows, 1, value, X.precision);
  const loss = (x: Matrix, factor: DenseMatrix): number =>
    lossOf(x, { left: factor, right: column(X.columns, mean) }, { beta: 1, floor: mean / 2 });
  return Math.max(0, loss(X, column(X.rows, 1)) - loss(reduced, scaleRows(column(reduced.rows, 1), scales)));
}

function plan(problem: Problem<Options>): Solver<unknown, Result> {
  const { X, options } = problem;
  checkClusters(options.clusters, X.rows);
  const labels = problem.labels as EncodedLabels;
  const groups = groupsOf(labels);
  const scales = options.loss === "kl" ? groups.sizes : groups.sizes.map(Math.sqrt);
  const reduced = meanRows(X, groups);
  scaleRows(reduced, scales, reduced);
  const plain = plainOptions(options);
  if (options.rank > reduced.rows) {
    problem.warn(
      "FEWER_COMPONENTS",
      `The labels leave only ${reduced.rows} distinct codes, so a \`rank\` above that adds nothing.`,
    );
    plain.init = "random";
  }
  const solver = nmf.plan({ ...problem, X: reduced, summary: summarize(reduced), options: plain });
  // The objective of `nmf` halves the squared error.
  const [factor, offset] = [options.loss === "kl" ? 1 : 2, lossWithinGroups(problem, reduced, scales)];
  return {
    noise: offset + factor * (solver.noise ?? 0),
    start: solver.start,
    step: (state, run) => offset + factor * (solver.step?.(state, run) as number),
    finish(state, run) {
      const { W: scaled, H, learned, objective } = solver.finish(state, run);
      const Z = scaleRows(scaled, reciprocals(scales));
      const W = gatherRows(Z, groups.members);
      const readout = classifyGroups(W, Z, labels, options, run.random);
      return readByNeighbor(
        { W, H, learned, objective: offset + factor * (objective as number), ...readout },
        problem,
        encode,
      );
    },
  };
}

function encode(model: Fitted<Options, LabelConstrainedDetails, NmfLearned>, Y: Matrix): DenseMatrix {
  return nmf.encode({ ...model, options: plainOptions(model.options), details: {} }, Y);
}

export const labelConstrained: Method<"label-constrained", typeof schema, LabelConstrainedDetails, Learned> =
  {
    name: "label-constrained",
    summary: "Constrained NMF (CNMF): samples with equal labels share their coefficients",
    options: schema,
    accepts: { sparse: true, labels: true },
    version1Options: { readout: "centers" },
    defaults: ({ preset, rank }) =>
      preset ? { solver: "multiplicative", init: "random", tolerance: 0, clusters: rank } : {},
    check: (options) => nmf.check?.(plainOptions(options)),
    prepare: () => ["unit-rows"],
    plan,
    encode,
    predict: (model, Y) => readCodes(model, encode(model, Y)),
  };
