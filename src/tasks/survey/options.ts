/** The options of a survey and of a consensus: their own, and those of the `nmf` fits that they are made of. */
import { z } from "zod";
import { NmfError } from "../../../lib/error.js";
import { nmfOptions } from "../../methods/nmf/options.js";
import { HOLD_OUT_DEFAULTS, largestUsefulRank, ranksFrom } from "../../run/rank/masked-run.js";
import { checkHooks, parseCheckpoints, parseRequest, type Request } from "../../run/request.js";
import { invalidOption, parseOptions } from "../../solve/options.js";
import { checkpointOptions } from "../../terms/options.js";
import { WEIGHT_NAMES } from "../../terms/weights.js";

export const fitOptions = nmfOptions.pick({
  seed: true,
  threads: true,
  strict: true,
  precision: true,
  prepare: true,
  preset: true,
  minSampleTotal: true,
  minSampleFeatures: true,
  minFrequency: true,
  maxFrequency: true,
  maxFeatures: true,
  overdispersed: true,
  scoreFeatures: true,
  text: true,
  language: true,
  stopWords: true,
  wordPairs: true,
  maxIterations: true,
  tolerance: true,
  loss: true,
  missing: true,
  missingRidge: true,
  solver: true,
  l1W: true,
  l2W: true,
  l1H: true,
  l2H: true,
  sampleWeights: true,
  featureWeights: true,
  entryWeights: true,
  uncertainties: true,
});

const RANGE = /^(\d+)(?:-(\d+)(?::([1-9]\d*))?)?$/;
const RANKS_ALLOWED = 'a list of whole numbers from 1 up, or text such as "2-12" or "2-8,10-40:5"';
const DEFAULT_LARGEST_RANK = 16;

const poolingOptions = fitOptions.extend({
  restarts: z
    .int()
    .min(2)
    .default(10)
    .describe("The number of fits from random initializations at each rank."),
  outlierDistance: z
    .number()
    .positive()
    .default(0.5)
    .describe("A unit-length component this far from its nearest twins in other restarts is dropped."),
  mapSamples: z
    .int()
    .min(2)
    .max(5000)
    .default(300)
    .describe("The most samples in the consensus map; of more, this many are drawn at random."),
});

export const consensusOptions = poolingOptions.extend({
  rank: z.int().min(1).describe("The number of components."),
  componentScale: z.enum(["l2", "l1"]).default("l2").describe("Rows of H get unit length, or unit sum."),
});

export const surveyOptions = poolingOptions.extend({
  ranks: z
    .union([z.array(z.int().min(1)).min(1), z.string()])
    .meta({ allowed: RANKS_ALLOWED })
    .optional()
    .describe(`The ranks to try. Default: 1 to ${DEFAULT_LARGEST_RANK}, or fewer for a small matrix.`),
  holdOut: z
    .number()
    .min(0.02)
    .max(0.5)
    .default(HOLD_OUT_DEFAULTS.holdOut)
    .describe("The share of the entries that a mask hides, rounded to one over a whole number."),
  masks: z
    .int()
    .min(1)
    .default(HOLD_OUT_DEFAULTS.masks)
    .describe("Masked fits at each rank, each with a mask of its own."),
});

export interface SurveyProgress {
  /** Counts those that a checkpoint held. Under MPI, both figures are this process's share. */
  finished: number;
  runs: number;
}

export interface SurveyHooks {
  signal?: AbortSignal;
  onProgress?: (progress: SurveyProgress) => void;
}

type Common = SurveyHooks & z.input<typeof checkpointOptions>;
export type SurveyOptions = z.input<typeof surveyOptions> & Common;
export type ConsensusOptions = z.input<typeof consensusOptions> & Common;

/** A consensus is a survey of one rank, without masks. */
export interface Design {
  ranks: number[];
  restarts: number;
  masks: number;
  holdOut: number;
  outlierDistance: number;
  mapSamples: number;
  /** The fit that every run repeats, at a rank and from a seed of its own. */
  request: Request;
}

export type Draft = Omit<Design, "ranks"> & { ranks?: number[] };

/** No fit has more components, so a longer range is a slip. */
const MOST_RANKS = 100_000;

function expand(ranks: string): number[] {
  return ranks.split(",").flatMap((part) => {
    const [, first, last = first, step = 1] = RANGE.exec(part.trim()) ?? [];
    if (+first >= 1 && +last >= +first && +last <= MOST_RANKS) return ranksFrom(+first, +last, +step);
    throw invalidOption("ranks", RANKS_ALLOWED, ranks);
  });
}

/** Checks the options before any data is touched. */
export function parseDraft(
  what: "survey" | "consensus",
  input: unknown,
): { draft: Draft; hooks: SurveyHooks } {
  const schema = what === "survey" ? surveyOptions : consensusOptions;
  const anything = z.unknown().optional();
  const whole = z.strictObject({
    ...schema.shape,
    ...checkpointOptions.shape,
    signal: anything,
    onProgress: anything,
  });
  const parsed = parseOptions(whole, input, what) as z.output<typeof poolingOptions> &
    Partial<z.output<typeof surveyOptions> & z.output<typeof consensusOptions>>;
  const given = input as Record<string, unknown>;
  const { restarts, outlierDistance, mapSamples, rank, masks = 0, holdOut = 0 } = parsed;
  const listed = typeof parsed.ranks === "string" ? expand(parsed.ranks) : rank ? [rank] : parsed.ranks;
  const ranks = listed && [...new Set(listed)].sort((first, second) => first - second);
  const ofFit = Object.fromEntries(Object.keys(fitOptions.shape).map((name) => [name, given[name]]));
  const request = {
    ...parseRequest({ ...ofFit, componentScale: given.componentScale, rank: 1 }).request,
    checkpoints: parseCheckpoints(given),
  };
  return {
    draft: { ranks, restarts, masks, holdOut, outlierDistance, mapSamples, request },
    hooks: checkHooks(given) as SurveyHooks,
  };
}

function requireMaskable(rows: number, columns: number): void {
  if (Math.min(rows, columns) >= 2) return;
  throw new NmfError(
    "UNSUPPORTED_INPUT",
    `Choosing a rank needs at least 2 rows and 2 columns, but X is ${rows} x ${columns}. Fit it at rank 1.`,
  );
}

export function designFor(draft: Draft, rows: number, columns: number): Design {
  if (draft.masks > 0) requireMaskable(rows, columns);
  const ranks = draft.ranks ?? ranksFrom(1, Math.min(DEFAULT_LARGEST_RANK, largestUsefulRank(rows, columns)));
  const [largest, limit] = [ranks[ranks.length - 1], Math.min(rows, columns)];
  if (largest <= limit || limit === 0) return { ...draft, ranks };
  const option = draft.masks > 0 ? "ranks" : "rank";
  throw invalidOption(option, `at most ${limit} for this ${rows} x ${columns} matrix`, largest);
}

/** The options of the fits that bear on a survey's result. */
export function surveyedOptions({ options }: Request): z.input<typeof fitOptions> {
  const bears = ([name, value]: [string, unknown]): boolean =>
    name in fitOptions.shape && !["threads", "strict", ...WEIGHT_NAMES].includes(name) && value !== undefined;
  return Object.fromEntries(Object.entries(options).filter(bears));
}
