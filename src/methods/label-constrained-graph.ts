/**
 * Equal labels share a code, and neighbours get similar ones (Jiang, Sun and Li, "Semi-supervised nonnegative matrix
 * factorization based on graph regularization and sparseness constraints"):
 *
 *     |X - W H|^2 + graphWeight tr(W' L W) + l2H |H|^2 + l1H |H|_1,      W = T Z,      Z, H >= 0
 *
 * where T maps samples to groups. An iteration costs O((nnz + edges) k + (n + d) k^2), after a neighbour search of
 * O(n^2 d). The paper's rule for Z has L where D belongs, and its ridge does not make H sparse; `l1H` is added for that.
 */
import { z } from "zod";
import { checkBandwidth } from "../graph/build.js";
import { vectorOf } from "../matrix/algebra.js";
import { transpose } from "../matrix/layout.js";
import { sumOf } from "../matrix/lists.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import { epsilonOf } from "../matrix/memory.js";
import { codeAtSolverScale, normalizeComponents } from "../solve/components.js";
import { type Iterate, startIterate, stepperOf } from "../solve/extrapolation.js";
import { fitScale, uniformFactors } from "../solve/factors.js";
import { checkClusters } from "../solve/k-means.js";
import type { Solver } from "../solve/loop.js";
import { codeSums, codeUpdate, componentUpdate } from "../solve/updates.js";
import { graphOptions, VERSION_1_GRAPH } from "../terms/graphs/options.js";
import { graphPenalty } from "../terms/graphs/penalty.js";
import { graphCodes, type KeptSamples, sampleGraphIfWeighted } from "../terms/graphs/sample-graph.js";
import type { Gallery } from "../terms/labels/gallery.js";
import type { EncodedLabels } from "../terms/labels/labels.js";
import { tieCodes } from "../terms/labels/tied-codes.js";
import { iterationOptions, labelsOption, presetOption, weightOption } from "../terms/options.js";
import type { Fitted, Problem, Solution } from "../terms/problem.js";
import {
  classifyGroups,
  classReadoutOption,
  clustersInsteadOption,
  type LabelConstrainedDetails,
  readByNeighbor,
  readCodes,
} from "../terms/readouts.js";
import { type Method, methodOptions } from "./method.js";

const schema = methodOptions({
  ...iterationOptions({ maxIterations: 500, tolerance: 1e-4 }),
  labels: labelsOption,
  ...graphOptions({
    neighbors: 3,
    weighting: "heat",
    bandwidth: "1 for rows of unit length, otherwise the mean squared distance to a neighbour",
  }),
  graphWeight: weightOption(
    1,
    "Graph regularization: how strongly the coefficients of linked samples are drawn together. For the multiplicative solver, the default is 100.",
  ),
  l2H: weightOption(0.3, "L2 regularization of H, without which scale drains out of the graph term."),
  l1H: weightOption(0, "L1 regularization of H, for a sparse basis."),
  solver: z
    .enum(["hals", "multiplicative"])
    .default("hals")
    .describe(
      "Coordinate descent, for small classes; or exactly 500 of the paper's updates, for large ones.",
    ),
  clusters: clustersInsteadOption,
  readout: classReadoutOption,
  preset: presetOption,
});

type Options = z.output<typeof schema>;

export interface Learned {
  kept?: KeptSamples;
  /** Of the components, as the solver left them. */
  lengths: Float64Array;
  gallery?: Gallery;
}

const COMPONENT_SWEEPS = 3;

function plan(problem: Problem<Options>): Solver<Iterate, Solution<LabelConstrainedDetails, Learned>> {
  const { options, summary } = problem;
  const { rank, graphWeight: weight, solver } = options;
  checkClusters(options.clusters, problem.X.rows);
  const labels = problem.labels as EncodedLabels;
  const unitRows = ["unit-rows", "tfidf"].includes(options.prepare?.at(-1) ?? "");
  const { kept, ...graph } = sampleGraphIfWeighted(problem, weight, { bandwidth: unitRows ? 1 : undefined });
  const tied = tieCodes(labels, graph, options);
  const X = tied.pool(problem.X);
  const updateZ = codeUpdate(X, rank, { rule: solver });
  const updateH = componentUpdate(summary.squaredSum, {
    rule: solver,
    sweeps: solver === "hals" ? COMPONENT_SWEEPS : 1,
  });
  const smoothness = graphPenalty(tied.graph, weight);
  const onH = {
    linear: vectorOf(new Float64Array(rank).fill(options.l1H / 2), X.precision),
    ridge: options.l2H,
  };
  const step = stepperOf((move, Ht) => {
    // Z, which is W on the groups' pooled rows and graph
    const sums = updateZ(move, Ht, { penalty: smoothness });
    // H: min |X - W H|^2 + l2H |H|^2 + l1H |H|_1
    const { residual, penalty } = updateH(Ht, sums, onH);
    return residual + penalty + weight * sumOf(tied.roughness(move.W));
  });
  return {
    noise: epsilonOf(X.precision) * summary.squaredSum,
    start({ random }) {
      const factors = uniformFactors(X, rank, random);
      tied.tie(factors.left);
      normalizeComponents(factors);
      if (solver === "hals") fitScale(X, factors, "left");
      // The paper updates H first, and the fused pass begins with Z.
      updateH(factors.right, codeSums(X, factors.left), onH);
      return startIterate(factors, solver === "hals");
    },
    step: (iterate) => step(iterate),
    finish({ factors }, { random }) {
      const lengths = normalizeComponents(factors);
      const { Z, W } = tied.untie(factors.left);
      const readout = classifyGroups(W, Z, labels, options, random);
      return readByNeighbor(
        { W, H: transpose(factors.right), learned: { kept, lengths }, ...readout },
        problem,
        encode,
      );
    },
  };
}

function encode(model: Fitted<Options, LabelConstrainedDetails, Learned>, Y: Matrix): DenseMatrix {
  const { kept, lengths } = model.learned;
  return codeAtSolverScale(model, lengths, (factors) =>
    graphCodes(kept, factors, Y, model.options.graphWeight),
  );
}

const PAPER_SETTINGS = { solver: "multiplicative", graphWeight: 100, neighbors: 5, tolerance: 0 } as const;

export const labelConstrainedGraph: Method<
  "label-constrained-graph",
  typeof schema,
  LabelConstrainedDetails,
  Learned
> = {
  name: "label-constrained-graph",
  summary: "NMF in which equal labels share their coefficients and neighbours get similar ones",
  options: schema,
  accepts: { sparse: true, labels: true },
  version1Options: { ...VERSION_1_GRAPH, readout: "centers" },
  defaults({ preset, solver, rank }) {
    if (preset) return { ...PAPER_SETTINGS, clusters: rank };
    return solver === "multiplicative" ? PAPER_SETTINGS : {};
  },
  check: checkBandwidth,
  prepare: () => ["unit-rows"],
  plan,
  encode,
  predict: (model, Y) => readCodes(model, encode(model, Y)),
};
