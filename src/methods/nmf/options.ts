import { z } from "zod";
import { rowTotals } from "../../matrix/algebra.js";
import type { Matrix } from "../../matrix/matrix.js";
import { conflictingOptions, matrixOption, parseOptions } from "../../solve/options.js";
import { START_NAMES } from "../../solve/starts.js";
import {
  betaOf,
  clustersOption,
  givenStartOptions,
  iterationOptions,
  lossOption,
  missingOption,
  weightOption,
} from "../../terms/options.js";
import { SINGLE_CELL_PRESET, sampleLimitOptions } from "../../terms/selection.js";
import { checkWeightOptions, weightOptions } from "../../terms/weights.js";
import { methodOptions } from "../method.js";
import { heldCounts } from "./objective.js";
import { UNMIXING_STARTS } from "./unmixing-start.js";

export const nmfOptions = methodOptions({
  ...iterationOptions({ maxIterations: 500, tolerance: 1e-5 }),
  preset: z
    .enum(["single-cell"])
    .optional()
    .describe(
      "For counts of cells x genes: drop near-empty cells and rare genes, scale the 2000 most overdispersed genes to unit variance, and score all genes.",
    ),
  ...sampleLimitOptions,
  loss: lossOption,
  missing: missingOption,
  solver: z
    .enum(["accelerated", "hals", "multiplicative", "anls"])
    .default("accelerated")
    .describe(
      "Repeated updates with extrapolation; plain coordinate descent (HALS); multiplicative updates (MU); or alternating non-negative least squares (ANLS).",
    ),
  init: z
    .enum([...START_NAMES, ...UNMIXING_STARTS])
    .optional()
    .describe(
      "The initialization of the first run; restarts are random. Default: an NNDSVD variant that suits the solver, or random with missing entries.",
    ),
  ...givenStartOptions,
  fixedH: matrixOption("fixedH")
    .optional()
    .describe(
      "A fixed basis: known components, which come first and stay as they are. Any others up to the rank are learned; without a rank there are none.",
    ),
  fixedW: matrixOption("fixedW")
    .optional()
    .describe(
      "Fixed coefficients: known columns of W, samples x components, which come first and stay as they are.",
    ),
  sparseRefit: z
    .boolean()
    .optional()
    .describe("Give each sample only the components that it needs, as when fixedH is a large catalogue."),
  ...weightOptions,
  l1W: weightOption(0, "L1 regularization of W, for sparse coefficients."),
  l2W: weightOption(0, "L2 regularization of W. If only H is regularized, the default is l1H + l2H."),
  l1H: weightOption(0, "L1 regularization of H, for a sparse basis."),
  l2H: weightOption(0, "L2 regularization of H. If only W is regularized, the default is l1W + l2W."),
  missingRidge: z
    .number()
    .min(0)
    .optional()
    .describe(
      "L2 regularization of both factors, which keeps the predictions of missing entries in range. It fades as the fit nears an exact one. Default: 0.001 if `missing` is set and no penalty is given.",
    ),
  readout: z
    .enum(["largest", "k-means"])
    .optional()
    .describe(
      "Label a sample by its largest component (the default), or by k-means on the directions of the coefficients.",
    ),
  clusters: clustersOption,
  componentScale: z
    .enum(["l2", "l1", "none"])
    .default("l2")
    .describe(
      "Rows of H get unit length or unit sum, and are sorted by weight; none leaves scale and order as the solver did.",
    ),
  refitCodes: z.boolean().default(true).describe("End by solving for W, so that it equals transform(X)."),
});

export type NmfOptions = z.output<typeof nmfOptions>;

export function impliedRank({ fixedH, fixedW }: Record<string, unknown>): number | undefined {
  const { ofW, ofH } = heldCounts(
    parseOptions(nmfOptions.pick({ fixedH: true, fixedW: true }), { fixedH, fixedW }, "nmf"),
  );
  return ofH || ofW || undefined;
}

/** How many components have neither their row of H nor their column of W fixed. */
export function learnedCount(options: NmfOptions): number {
  const { ofW, ofH } = heldCounts(options);
  return Math.max(0, options.rank - Math.max(ofW, ofH));
}

/** With a penalty on one factor only, scale would drain into the other until the penalty did nothing. */
function balancingPenalties({ l1W, l2W, l1H, l2H }: NmfOptions): { l2W?: number; l2H?: number } {
  const [onW, onH] = [l1W + l2W, l1H + l2H];
  if (onW > 0 === onH > 0) return {};
  return onW > 0 ? { l2H: onW } : { l2W: onH };
}

/** Signatures are published with sums of 1, rounded. Those learned beside them get the same scale. */
function sumsToOne(fixedH?: Matrix): boolean {
  return Boolean(fixedH && rowTotals(fixedH).every((total) => Math.abs(total - 1) < 0.01));
}

/** Q has many local minima. This many runs are the custom in positive matrix factorization. */
const PMF_RESTARTS = 20;

export function nmfDefaults(
  options: NmfOptions,
  given: Record<string, unknown>,
): Partial<z.input<typeof nmfOptions>> {
  const unpenalised = ["l1W", "l2W", "l1H", "l2H"].every((name) => given[name] === undefined);
  const readout = options.clusters && { readout: "k-means" as const };
  const preset = options.preset && SINGLE_CELL_PRESET;
  if (learnedCount(options) === 0) return { ...preset, ...readout };
  return {
    ...preset,
    ...balancingPenalties(options),
    ...(options.missing && unpenalised && { missingRidge: 0.001 }),
    ...(options.uncertainties && !(options.initialW || options.initialH) && { restarts: PMF_RESTARTS }),
    ...(sumsToOne(options.fixedH) && { componentScale: "l1" }),
    ...readout,
  };
}

function checkKnownParts(options: NmfOptions): void {
  const { fixedH, fixedW, sparseRefit, solver, rank } = options;
  if (fixedW && (fixedH || sparseRefit)) {
    const other = fixedH ? "fixedH" : "sparseRefit";
    throw conflictingOptions(
      ["fixedW", other],
      `\`fixedW\` cannot be used with \`${other}\`. Give one of them.`,
    );
  }
  if (solver === "anls" && ![0, rank].includes(learnedCount(options))) {
    const message =
      '`solver` "anls" cannot learn some components beside fixed ones. Use "accelerated" or "hals".';
    throw conflictingOptions(["solver", fixedH ? "fixedH" : "fixedW"], message);
  }
}

export function checkNmfOptions(options: NmfOptions): void {
  const { solver, loss, missing, init, initialW, initialH, fixedH, fixedW, readout, clusters } = options;
  checkWeightOptions(options);
  checkKnownParts(options);
  if (clusters && readout !== "k-means")
    throw conflictingOptions(
      ["clusters", "readout"],
      '`clusters` needs `readout` "k-means". Change one of them.',
    );
  const beta = betaOf(loss);
  const refuse = (other: string, what: string): never => {
    throw conflictingOptions(
      ["solver", other],
      `\`solver\` "${solver}" cannot be used with ${what}. Use "accelerated" or "multiplicative".`,
    );
  };
  if ((solver === "anls" && beta !== 2) || (solver === "hals" && beta !== 2 && beta !== 1))
    refuse("loss", `\`loss\` ${JSON.stringify(loss)}`);
  if (solver === "anls" && missing) refuse("missing", "`missing`");
  for (const name of ["entryWeights", "uncertainties"] as const)
    if (solver === "anls" && options[name]) refuse(name, `\`${name}\``);
  const whole = learnedCount(options) === 0;
  const starts = Object.entries({ init, initialW, initialH, ...(whole && { fixedH, fixedW }) }).flatMap(
    ([name, value]) => (value ? [name] : []),
  );
  if (starts.length > 1 && (init || whole)) {
    throw conflictingOptions(
      starts,
      `\`${starts.join("` and `")}\` each decide the start. Give only one of them.`,
    );
  }
}
